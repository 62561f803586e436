import importlib

import numpy as np
import pytest

import polycheck
from polycheck.contract import SIGNATURES
from polycheck.contract.options import build_contract
from polycheck.properties.conventions import usual_convention
from polycheck.properties.drawn import call_menu
from polycheck.properties.inputs.effort import EFFORTS
from polycheck.properties.inputs.recipes import examples_of
from polycheck.properties.operations import OPERATIONS
from polycheck.properties.schedule import calls_of, directed_cases

P = 998244353


@pytest.mark.parametrize(("low", "high"), [(-5, 5), (3, 9), (-9, -4), (7, 7), (0, 1), (-(2**70), 2**70)])
def test_no_call_leaves_the_contract_and_its_limits_are_reached(folder, low, high):
    operands = []

    def spy(a, b):
        operands.extend([list(a), list(b)])
        return polycheck.oracles.convolve(a, b)

    assert polycheck.check(spy, range=(low, high), min_len=2, max_len=37, effort="quick").verdict == "pass"
    assert {len(operand) for operand in operands} <= set(range(2, 38))
    assert (min(map(min, operands)), max(map(max, operands))) == (low, high)
    assert [max(low, high, key=abs)] * 37 in operands or [high] * 37 in operands


@pytest.mark.parametrize("op", SIGNATURES)
@pytest.mark.parametrize("mod", [17, P, 2**64 - 2**32 + 1])
def test_every_family_makes_cases_for_every_operation(op, mod):
    contract = usual_convention(
        build_contract(op=op, max_len=16, mod=mod if "modular" in SIGNATURES[op].domains else None)
    )
    made = list(calls_of(directed_cases(contract, EFFORTS["quick"], 0), contract, 0))
    unused = set(OPERATIONS[op].families(contract)) - {case.family for case, _ in made}
    # These need a wider query range than the default.
    assert all("modulus" in name or name == "query-below-nodes" or mod == 17 for name in unused), unused
    assert max(call.length for _, call in made) == 16


def test_every_family_meets_every_size_class_and_every_transform_size():
    contract = build_contract(mod=P, max_len=2**16)
    cases = directed_cases(contract, EFFORTS["standard"], 3)
    families = set(OPERATIONS["convolve"].families(contract))
    for ceiling in (8, 32, 128, 512, 2048, 8192, 2**15, 2**16):
        assert {case.family for case in cases if ceiling // 2 < max(case.shape) <= ceiling} == families
    outputs = {sum(case.shape) - 1 for case in cases}
    assert {2**k + step for k in range(2, 17) for step in (-1, 0, 1)} <= outputs
    assert {(1, 2**16), (2**16, 1)} <= {case.shape for case in cases}


def test_even_a_quick_run_reaches_the_greatest_length_and_magnitude():
    contract = build_contract(mod=P, max_len=2**18)
    longest = [case for case in directed_cases(contract, EFFORTS["quick"], 0) if case.shape == (2**18, 2**18)]
    _, call = next(calls_of(longest, contract, 0))
    assert [(len(vector), int(np.max(vector))) for vector in call.args] == [(2**18, P - 1)] * 2
    splits = {name for name in OPERATIONS["convolve"].families(contract) if name.startswith("split-")}
    assert {case.family for case in longest} > splits > set()


@pytest.mark.parametrize(
    ("effort", "max_len", "outputs"),
    [("standard", 4096, 4096), ("deep", 2**19, 2**14), ("standard", 512, 1023)],
)
def test_every_length_of_an_operand_and_of_the_output_is_tried(effort, max_len, outputs):
    shapes = [case.shape for case in directed_cases(build_contract(max_len=max_len), EFFORTS[effort], 0)]
    assert set(range(1, outputs + 1)) <= {n + m - 1 for n, m in shapes}
    assert set(range(1, min(outputs, max_len) + 1)) <= set(map(max, shapes))


def test_every_length_costs_a_quadratic_kernel_no_more_than_the_limit_does():
    contract, effort = build_contract(op="series-inv", mod=P), EFFORTS["standard"]
    lengths = [case.shape[0] for case in OPERATIONS["series-inv"].more_cases(contract, effort, 0)]
    assert lengths[:1200] == list(range(1, 1201))
    assert sum(n * n for n in lengths) <= 40 * 4096**2


def test_only_the_seed_decides_the_examples(folder, monkeypatch):
    """Hypothesis would otherwise draw on constants in whatever local modules are imported."""
    recipes = call_menu(build_contract(), 4096).recipes()
    before = examples_of(recipes, 100, 1)
    (folder / "local_constants.py").write_text(f"VALUES = {list(range(101, 4000, 7))}")
    monkeypatch.syspath_prepend(folder)
    importlib.import_module("local_constants")
    assert before == examples_of(recipes, 100, 1) != examples_of(recipes, 100, 2)


def test_only_a_transform_has_inverse_cases():
    for op, expected in (("convolve", {False}), ("dft", {False, True})):
        cases = directed_cases(build_contract(op=op), EFFORTS["quick"], 0, with_inverse=True)
        assert {case.inverse for case in cases} == expected
