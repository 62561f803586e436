"""Code that has its modulus compiled in needs a build for each, so those are made side by side."""

import copy
import os
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from polycheck.base.errors import PolycheckError
from polycheck.impls.external.native.drivers.driver import Built, Driver, Need

_MOST_BUILDS = 8


def in_turn(driver: Driver, needs: Sequence[Need]) -> Generator[None, None, None]:
    """Yields once for each need, when its build is in the cache or has been refused."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    pool = ThreadPoolExecutor(min(cores, _MOST_BUILDS))
    try:
        yield from pool.map(_build, [copy.deepcopy(driver) for _ in needs], needs)
    finally:
        pool.shutdown(cancel_futures=True)


def _build(driver: Driver, need: Need) -> None:
    driver.only_builds = True
    with suppress(Built, PolycheckError):
        next(driver.functions(need), None)
