import numpy as np

from polycheck.api.check import as_kernel
from polycheck.checking.ration import Ration
from polycheck.checking.settings import Settings

KERNEL = as_kernel(np.convolve, {"op": "convolve", "max_len": 3000})


def taken(effort, *lengths):
    ration = Ration(KERNEL, Settings(effort))
    calls = (KERNEL.contracts[0].call(*[np.ones(n, np.int64)] * 2) for n in lengths)
    return [call.length for call in calls if ration.take(call)], ration.notes


def test_each_class_of_long_calls_and_the_limit_get_a_share():
    made, (note,) = taken("standard", *[512] * 30, 2100, 2200, 3000, 3000)
    assert made == [*[512] * 30, 2100, 3000]
    assert "spared 2 long calls" in note


def test_deep_effort_makes_every_call():
    assert taken("deep", 3000, 3000) == ([3000, 3000], [])
