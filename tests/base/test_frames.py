import pytest

from polycheck.base.frames import with_room

resource = pytest.importorskip("resource")


def test_calls_at_any_depth_touch_no_new_page():
    def descend(depth):
        for _ in range(2000):
            (lambda: None)()
        return depth and descend(depth - 1)

    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    assert with_room(descend, depth=400) == 0
    assert resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before < 1000
