import shlex
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import polycheck
from polycheck.base.errors import PolycheckError
from polycheck.base.vectors import as_vector
from polycheck.contract import SIGNATURES, Call, build_contract
from polycheck.impls.external.programs.fitting import Fitter
from polycheck.impls.external.programs.layout_table import WORDS, layout_named, likely_layouts
from polycheck.impls.external.programs.layouts import answer_text, input_text, parse_answer
from polycheck.impls.external.programs.probes import RIGHT, model_call, probes_like
from polycheck.impls.external.programs.spawning.spawner import Run
from polycheck.impls.runner import Limits
from polycheck.properties.conventions import usual_convention
from polycheck.properties.operations import OPERATIONS

MOD = 998244353
# A call, and its right answer.
EXAMPLES = {
    "convolve": (([1, 2, 3], [4, MOD - 1]), [4, 7, 10, MOD - 3]),
    "lagrange": (([1, 2, 3], [4, 9, 16], 100), [10201]),
    "ntt": (([5, 3],), [8, 2]),
    "series-inv": (([1, 1, 0],), [1, MOD - 1, 1]),
    "evaluate": (([1, 2, 3], [10, 0]), [321, 1]),
}
SPELLINGS = [
    ("convolve", "nmab", "lengths"),
    ("convolve", "NMab", "degrees"),
    ("convolve", "Tnmab", "cases"),
    ("convolve", "sab", "one-length"),
    ("convolve", "TSab", "cases,degrees,one-length"),
    ("convolve", "NMpab", "degrees,modulus"),
    ("convolve", "TNaMbD", "cases,degrees,each-length,answer-degree"),
    ("convolve", "nmabL", "answer-length"),
    ("convolve", "AB", "no-lengths"),
    ("convolve", "sz", "pairs"),
    ("lagrange", "skz", "pairs"),
    ("lagrange", "Tszk", "cases,pairs,query-last"),
    ("lagrange", "ksab", "query-first"),
    ("ntt", "ga", "log2"),
    ("ntt", "pna", "modulus-first"),
    ("series-inv", "Na", "degrees"),
    ("evaluate", "Nmab", "degrees"),
]


@pytest.fixture(scope="module")
def told(tmp_path_factory):
    binary = tmp_path_factory.mktemp("told") / "told"
    subprocess.run(["cc", "-O1", Path(__file__).with_name("reads_as_told.c"), "-o", binary], check=True)
    return lambda *words: shlex.join([str(binary), *words])


def call_of(op, mod=MOD):
    return Call(op, tuple(as_vector(it) if isinstance(it, list) else it for it in EXAMPLES[op][0]), mod)


def fit(command, op, mod=MOD):
    """With a reader that exits where it would hang, which spares the time."""

    def trial(call, text, patience):
        done = subprocess.run([*shlex.split(command)], input=text, capture_output=True, env={"EXITS": "1"})
        return Run(done.returncode, done.stdout, 0.0)

    return Fitter("k", probes_like(call_of(op, mod), None), trial, True).infer()


@pytest.mark.compiles
@pytest.mark.parametrize(("op", "spelling", "io"), SPELLINGS)
def test_a_layout_is_found_with_any_modulus_and_under_a_fault(told, op, spelling, io):
    for mod in (MOD, None):
        found = fit(told(op, spelling), op, mod)
        assert (str(found.layout), found.is_confirmed) == (io, True)
    found = fit(told(op, spelling, "faulty"), op)
    assert not found.is_confirmed
    if op != "lagrange" or io == "pairs":  # One wrong number cannot single out a rare layout.
        assert str(found.layout) == io


@pytest.mark.compiles
@pytest.mark.parametrize(("op", "spelling", "io"), SPELLINGS)
def test_each_layout_carries_the_right_answer_and_a_wrong_one(told, op, spelling, io):
    call, right = call_of(op), EXAMPLES[op][1]
    if op == "convolve" and "s" in spelling.lower():
        call, right = Call(op, (as_vector([1, 2]), as_vector([3, 4])), MOD), [3, 10, 8]
    for fault in ([], ["faulty"]):
        words = shlex.split(told(op, spelling, *fault))
        done = subprocess.run(words, input=input_text(call, io), capture_output=True, timeout=60)
        assert (np.atleast_1d(parse_answer(call, done.stdout, io)).tolist() == right) == (not fault)


def test_every_word_is_tried_by_some_program():
    tried = {word for *_, io in SPELLINGS for word in io.split(",")} | {"one-line", "one-per-line"}
    assert tried == {word for word in WORDS if not layout_named(word).has_prose}  # See test_prose.py.


@pytest.mark.parametrize(
    "options",
    [
        *({"op": op, "mod": MOD} for op, it in SIGNATURES.items() if "modular" in it.domains),
        *({"op": op} for op in ("convolve", "multiply", "dft", "rdft", "interpolate", "lagrange")),
        *({"op": op, "dims": 2} for op in ("convolve", "dft", "rdft")),
        {"mod": 2},
        {"mod": 17, "wrap": "negacyclic"},
        {"mode": "valid", "correlate": True},
        {"dtype": "float32", "mode": "same"},
        {"op": "dft", "dtype": "q15"},
        {"op": "lagrange-consecutive", "mod": 97, "first_node": 5},
        {"preset": "ml-kem"},
    ],
    ids=lambda options: "-".join(map(str, options.values())),
)
def test_the_oracles_agree_with_the_probes(options):
    contract = usual_convention(build_contract(**options))
    for probe in probes_like(model_call(contract), contract)[:3]:
        right = OPERATIONS[contract.op].expected(probe.call, contract)
        right = right[0] if isinstance(right, tuple) else right
        right = right if contract.signature.output_length else right.tolist()[0]
        answer = parse_answer(probe.call, answer_text(probe.call, right))
        assert probe.score(answer) == RIGHT
        if contract.mod != 2:
            assert (
                probe.score(answer + np.arange(1, 1 + np.size(answer)).reshape(np.shape(answer)) * 4001)
                < RIGHT
            )


@pytest.mark.parametrize("op", SIGNATURES)
def test_likely_layouts_are_few_and_start_with_the_usual_one(op):
    layouts = likely_layouts(op)
    assert str(layouts[0]) == "lengths"
    assert len(layouts) <= 48
    assert all(layout_named(str(layout)) == layout for layout in layouts)


@pytest.mark.compiles
def test_hangs_are_cut_short_and_the_layout_is_reported(load, told):
    kernel = load(told("convolve", "NMpab"), is_command=True)
    with kernel.under([build_contract(mod=17), build_contract(mod=MOD)]).open(Limits(3600)) as runner:
        assert runner.run(Call("convolve", (as_vector([5]), as_vector([7])), 17)).value.tolist() == [1]
        assert runner.detected == {"io": "degrees,modulus"}
        assert "--io degrees,modulus" in runner.notes[0]


@pytest.mark.compiles
@pytest.mark.parametrize(
    ("op", "spelling", "io"), [("lagrange", "skz", "pairs"), ("convolve", "Tnmab", "cases")]
)
def test_a_whole_check_passes_and_catches_a_fault(told, tmp_path, monkeypatch, op, spelling, io):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("EXITS", "1")
    options = {"op": op, "mod": MOD, "max_len": 4, "effort": "quick"}
    for name, words in {"right": [], "wrong": ["faulty"]}.items():
        Path(name).write_text(f"#!/bin/sh\nexec {told(op, spelling, *words)}")
        Path(name).chmod(0o755)
    assert polycheck.check("./right", **options).verdict == "pass"
    failure = polycheck.check("./wrong", **options).failures[0]
    assert f'"io": "{io}"' in next(tmp_path.rglob("*.json")).read_text()
    assert failure.property == "matches-oracle"


def test_a_program_that_ignores_the_lengths_is_not_excused_by_a_layout_that_pads(load):
    source = """
        input()
        a, b = (list(map(int, input().split())) for _ in "ab")
        n = len(a)
        print(*(sum(a[i] * b[k - i] for i in range(n) if 0 <= k - i < n) for k in range(2 * n - 1)))
    """
    with load("k.py", {"k.py": source}).open(Limits()) as runner:
        assert runner.run(call_of("convolve")).mishap.location == "k.py:5"
        assert runner.detected == {"io": "lengths"}


@pytest.mark.parametrize(
    ("io", "message"),
    [("degrees,log2", "degrees or log2, not both"), ("pair", "did you mean 'pairs'"), ("", "unknown --io")],
)
def test_bad_names(io, message):
    with pytest.raises(PolycheckError, match=message):
        layout_named(io)


def test_a_layout_of_another_operation():
    with pytest.raises(PolycheckError, match="does not apply to ntt: pairs need two operands"):
        input_text(call_of("ntt"), "pairs")


@pytest.mark.compiles
@pytest.mark.parametrize(
    ("op", "spelling"), [("evaluate", "nmab"), ("lagrange", "skz"), ("series-inv", "na")]
)
def test_the_operation_is_told_by_a_few_runs(load, told, monkeypatch, op, spelling):
    monkeypatch.setenv("EXITS", "1")
    assert load(told(op, spelling), is_command=True).likely_ops == (op,)


@pytest.mark.parametrize("op", [op for op in SIGNATURES if op.startswith("series")])
def test_a_series_is_recognised_before_its_modulus_is_known(op):
    contract = build_contract(op=op, mod=MOD)
    for probe in probes_like(replace(model_call(contract), mod=None), contract):
        assert probe.score(OPERATIONS[op].expected(replace(probe.call, mod=MOD), contract)) == RIGHT
