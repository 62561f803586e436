import numpy as np

import polycheck
from polycheck.api.check import as_kernel
from polycheck.checking.ration import Ration
from polycheck.checking.settings import Settings

KERNEL = as_kernel(np.convolve, {"op": "convolve", "max_len": 3000})


def taken(effort, *lengths):
    ration = Ration(KERNEL, Settings(effort))
    calls = (KERNEL.contracts[0].call(*[np.ones(n, np.int64)] * 2) for n in lengths)
    return [call.length for call in calls if ration.take(call)], ration.notes


def test_each_class_of_long_calls_and_the_limit_get_a_share():
    made, (note,) = taken("standard", *[300] * 60, 2100, 2200, 3000, 3000)
    assert made == [*[300] * 60, 2100, 3000]
    assert "spared 2 long calls" in note


def test_deep_effort_makes_every_call():
    assert taken("deep", 3000, 3000) == ([3000, 3000], [])


def test_the_check_that_follows_a_hint_is_rationed_too(no_workers):
    lengths = []

    def unsigned(a, b):
        lengths.append(min(len(a), len(b)))
        return np.abs(np.convolve(a, b))

    text = " ".join(str(polycheck.check(unsigned, op="convolve", effort="quick")).split())
    assert "with `--range 0:1000` the check passes" in text
    assert "the longest of 4096. That left out" in text
    assert lengths.count(4096) == 1
