"""A gradual slowing is told from a hang. The clock is simulated."""

from types import SimpleNamespace

import pytest

from polycheck.contract.options import build_contract
from polycheck.failures.measuring.slowing import gradual_timeout, is_a_near_thing, rungs
from polycheck.failures.probe import Probe
from polycheck.properties.inputs.draw import Case
from polycheck.properties.operations import OPERATIONS
from polycheck.properties.schedule import expand


def climb(seconds_at, lengths=range(1, 41)):
    limits = []

    def attempt(call, limit):
        seconds = 1e-4 + seconds_at(call.length)
        is_late = seconds > limit
        limits.extend([limit] * is_late)
        outcome = SimpleNamespace(mishap=is_late, seconds=seconds)
        return SimpleNamespace(symptom="timeout" if is_late else None, outcome=outcome)

    return gradual_timeout((SimpleNamespace(length=n) for n in lengths), attempt, 0.3, 10), limits


def test_time_that_doubles_is_followed_to_one_timeout():
    sentence, waits = climb(lambda n: 2.0 ** (n - 25))
    assert sentence.endswith("2 s at 26, 4 s at 27, 8 s at 28, and over the timeout at 29")
    assert waits == [10]


@pytest.mark.parametrize("before", [lambda n: 0, lambda n: 1e-6 * n * n, lambda n: 0.2])
def test_a_hang_is_no_slowing_and_is_not_waited_out(before):
    assert climb(lambda n: before(n) if n < 20 else 1e9) == (None, [0.3])


def test_a_hang_after_some_slowing_is_still_a_hang():
    assert climb(lambda n: 1e-3 * n * n if n < 20 else 1e9)[0] is None


@pytest.mark.parametrize(("seconds", "is_near"), [(0.01, False), (0.6, True)])
def test_a_call_that_only_just_finishes_rules_out_a_size_limit(seconds, is_near):
    outcomes = [SimpleNamespace(mishap=None, seconds=seconds), SimpleNamespace(mishap=True, seconds=1)]
    assert is_a_near_thing([SimpleNamespace(outcome=outcome) for outcome in outcomes], 1) == is_near


@pytest.mark.parametrize("op", ["convolve", "multiply"])
def test_the_rungs_climb_to_the_failing_call(op):
    contract = build_contract(op=op, max_len=8)
    call = expand(OPERATIONS[op].plain, contract, Case("plain", (6, 2)), 0)
    failure = SimpleNamespace(call=call, contract=contract)
    calls = list(rungs(Probe(None, failure, failure, 1, contract.admits)))
    assert [some.length for some in calls] == [1, 2, 3, 4, 5, 6]
    assert calls[-1] is call
