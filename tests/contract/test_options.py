import json

import numpy as np
import pytest

from polycheck import ContractError
from polycheck.contract.options import build_contract, build_contracts, options_of
from polycheck.contract.presets import PRESETS

P = 998244353


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"op": "convolv"}, "did you mean 'convolve'"),
        ({"maxlen": 8}, "did you mean 'max_len'"),
        ({"range": "5:1"}, "is empty"),
        ({"max_len": 0}, "are empty"),
        ({"max_len": "2^40"}, "past the limit"),
        ({"range": "0:2^60000", "max_len": "2^20"}, "past the limit"),
        ({"op": "ntt"}, "needs --mod"),
        ({"op": "ntt", "mod": 15}, "prime"),
        ({"op": "ntt", "mod": "1e9+7", "max_len": 8}, "no root of unity"),
        ({"op": "lagrange", "mod": 7, "max_len": 8}, "more distinct nodes than the field"),
        ({"op": "lagrange", "range": "0:3", "max_len": 8}, "more than the range holds"),
        ({"op": "dft", "mod": P}, "does not go with"),
        ({"mod": 1}, "2 or more"),
        ({"mod": "998,244,353"}, "one number or several"),
        ({"range": "0:1.5"}, "whole numbers"),
        ({"range": "0:2^40", "dtype": "int32"}, "does not fit"),
        ({"tolerance": 1e-9}, "applies to floats"),
        ({"sign": 1}, "does not apply"),
        ({"lengths": "odd"}, "unknown --lengths"),
        ({"lengths": "multiple:0"}, "1 or more"),
        ({"lengths": "smooth:1"}, "from 2 to 100"),
        ({"lengths": "multiple:64", "max_len": 60}, "no length that is multiple:64"),
        ({"op": "ntt", "mod": 17, "lengths": "4,6"}, "no root of unity for a transform of length 6"),
        ({"dims": 4}, "from 1 to 3"),
        ({"op": "evaluate", "dims": 2}, "does not apply"),
        ({"dims": 2, "max_len": 4096}, "past the limit"),
        ({"mode": "same", "wrap": "cyclic"}, "does not apply"),
        ({"mode": "sam"}, "did you mean 'same'"),
        ({"correlate": True, "coefficients": "highest-first"}, "does not apply"),
        ({"op": "lagrange", "first_node": 1}, "does not apply"),
        ({"op": "series-log", "mod": P, "constant_term": 2}, r"needs a\[0\] = 1"),
        ({"op": "series-inv", "mod": P, "constant_term": -1}, "outside the range"),
        ({"op": "lagrange", "node_range": "0:3", "max_len": 8}, "more than the range holds"),
        ({"output_range": "0:5"}, "does not apply"),
        ({"op": "multiply", "range": "0:5"}, "does not apply"),
        ({"op": "multiply", "max_len": "2^26+1"}, "past the limit of 2\\^26"),
        ({"op": "multiply", "mod": 7}, "needs integer"),
        ({"dtype": "q15", "tolerance": 0.1}, "15lsb"),
        ({"dtype": "q15", "scale": "1/3"}, "power of two"),
        ({"dtype": "q15", "scale": "1/0"}, "power of two"),
        ({"dtype": "q15", "range": "0:40000"}, "does not fit"),
        ({"vary": "n,colour"}, "--vary"),
    ],
)
def test_a_senseless_contract_is_refused_with_its_cause(options, message):
    with pytest.raises(ContractError, match=message):
        build_contracts(**options)


@pytest.mark.parametrize("huge", [3**30000, -(3**30000)], ids=["positive", "negative"])
@pytest.mark.parametrize(
    "name", ["mod", "min_len", "max_len", "dims", "lengths", "tolerance", "constant_term", "range"]
)
def test_a_huge_number_is_refused_in_words(name, huge):
    value = sorted((huge, 0)) if name == "range" else huge
    with pytest.raises(ContractError):
        build_contracts(**{"op": "series-inv", "mod": P, "dtype": "int64", name: value})


@pytest.mark.parametrize(
    ("typed", "kept", "first"),
    [
        ("even", "even", [2, 4, 6]),
        ("multiple:32, smooth:5", "smooth:5,multiple:32", [32, 64, 96]),
        ([160, 96], "96,160", [96, 160]),
        ("even,multiple:3,equal", "multiple:6,equal", [6, 12, 18]),
        ("smooth:7,pow2", "pow2", [1, 2, 4]),
        ("pow2,pow4", "pow4", [1, 4, 16]),
        ("pow3", "pow3", [1, 3, 9]),
        ("pow6,even", "pow6,even", [6, 36]),
    ],
)
def test_rules_for_lengths_combine(typed, kept, first):
    contract = build_contract(lengths=typed, max_len=200)
    assert contract.lengths == kept
    assert [n for n in range(1, 201) if contract.allows_length(n)][:3] == first
    assert list(contract.length_rules.between(1, 200))[:3] == first


@pytest.mark.parametrize(
    "options",
    [
        {"dims": 2, "mode": "same-first", "correlate": True, "lengths": "even"},
        {"dtype": "q31", "scale": "1/4", "tolerance": "3lsb"},
        {"mod": 17, "output_range": "-17:17", "top_nonzero": True, "coefficients": "highest-first"},
        {"op": "lagrange", "node_range": "0:99", "dtype": "float64"},
        {"op": "shift", "mod": P, "first_node": -3},
        {"op": "series-pow", "mod": P, "constant_term": 0},
        {"op": "multiply", "unsigned": True},
    ],
    ids=str,
)
def test_every_restriction_is_stored(options):
    contract = build_contract(**options)
    assert options.keys() <= options_of(contract).keys()
    assert build_contract(**json.loads(json.dumps(options_of(contract)))) == contract


@pytest.mark.parametrize("name", ["ntt-primes", "primes", "any"])
def test_a_class_has_moduli_of_every_width_and_several_under_each_word(name):
    moduli = [contract.mod for contract in build_contracts(mod=f"{name}:2^64")]
    assert {mod.bit_length() for mod in moduli} >= set(range(4, 65))
    for bits in (31, 32, 52, 53, 62, 63, 64):
        assert sum(0.99 * 2**bits < mod < 2**bits for mod in moduli) >= 2


def test_defaults():
    assert build_contract(mod=P).range == (0, P - 1)
    assert build_contract(op="lagrange", range="-5:5").query_range == (-5, 5)
    assert build_contract(op="dft", max_len=1000).max_len == 512
    assert build_contract(op="ntt", mod=641).max_len == 128
    assert build_contract(dtype=np.float32).dtype == "float32"


@pytest.mark.parametrize("preset", PRESETS)
def test_options_give_the_contract_back(preset):
    contract = build_contract(preset=preset)
    assert build_contract(**options_of(contract)) == contract


def test_a_lattice_preset_also_gives_its_ring():
    contract = build_contract(preset="ml-kem", op="convolve")
    assert (contract.mod, contract.wrap, contract.min_len, contract.max_len) == (3329, "negacyclic", 256, 256)


def test_each_ntt_prime_is_taken_to_its_own_longest_product():
    lengths = {contract.mod: contract.max_len for contract in build_contracts(mod="ntt-primes", max_len=2048)}
    assert (lengths[P], lengths[641], lengths[17]) == (2048, 64, 8)
    assert max(lengths) < 2**30


def test_a_call_outside_the_contract_is_named():
    contract = build_contract(op="lagrange", mod=7, range="0:20", max_len=4)
    with pytest.raises(ContractError, match="1 is repeated modulo 7"):
        contract.require(contract.call(np.array([1, 8]), np.array([0, 0]), 3))
    with pytest.raises(ContractError, match="ys holds 21"):
        contract.require(contract.call(np.array([1, 2]), np.array([0, 21]), 3))
