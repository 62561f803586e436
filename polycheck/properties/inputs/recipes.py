"""Hypothesis cannot draw long lists, so it draws a recipe, which is then expanded."""

import bisect
import contextlib
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self, TypeVar

import numpy as np

from polycheck.base.errors import PolycheckError
from polycheck.base.vectors import Vector
from polycheck.contract import Contract
from polycheck.properties.inputs import patterns
from polycheck.properties.inputs.draw import Shape
from polycheck.properties.inputs.lengths import allowed_lengths, has_two_lengths, snap_to
from polycheck.properties.inputs.space import Space

if TYPE_CHECKING:  # Hypothesis is slow to import, and most faults show before it is needed.
    import hypothesis
    from hypothesis.strategies import SearchStrategy

_Example = TypeVar("_Example")
_DRAWS_CONSTANTS = "_maybe_draw_constant"  # Private to Hypothesis.
_TRIED_WITH = "6.177.1"


@dataclass(frozen=True)
class Recipe:
    shape: Shape
    pattern: str  # A pattern's name for one vector, or a family's for a whole call.
    magnitude: int  # In eighths of the range's bits; 8 is the whole range.
    seed: int

    def space(self, whole: Space) -> Space:
        if self.magnitude == 8:
            return whole
        if whole.is_float:
            return whole.within(abs(whole.extreme) * 4.0 ** (self.magnitude - 8))
        return whole.within(2 ** ((whole.high - whole.low).bit_length() * self.magnitude // 8))

    def vector(self, whole: Space, length: int) -> Vector:
        space = self.space(whole)
        pattern = patterns.patterns_for(space).get(self.pattern, patterns.uniform)
        return patterns.fill(pattern, space, np.random.default_rng(self.seed), length)


@dataclass(frozen=True)
class Menu:
    """All that a drawn recipe depends on. Many contracts have the same, and so share what was drawn."""

    names: tuple[str, ...]
    shortest: int
    longest: int
    allowed: Sequence[int]
    has_two_lengths: bool

    @classmethod
    def of(cls, contract: Contract, names: Iterable[str], longest: int) -> Self:
        top = max(contract.min_len, min(longest, contract.max_len))
        every = allowed_lengths(contract)
        allowed = every[: max(1, bisect.bisect_right(every, top))]
        allowed = allowed if isinstance(allowed, range) else tuple(allowed)
        return cls(tuple(names), contract.min_len, top, allowed, has_two_lengths(contract))

    def recipes(self) -> "SearchStrategy[Recipe]":
        """Lengths cluster at the shortest, around powers of two, and at the longest."""
        from hypothesis import strategies as st

        least, top = self.shortest, self.longest
        around = {2**bits + step for bits in range(top.bit_length()) for step in (-1, 0, 1)}
        length = st.one_of(
            st.integers(least, min(top, least + 15)),
            st.sampled_from(sorted({n for n in around if least <= n <= top} | {top})),
            st.integers(least, top),
            st.just(top),
        )
        return st.builds(
            Recipe,
            st.tuples(length, length).map(lambda shape: snap_to(self.allowed, self.has_two_lengths, shape)),
            st.sampled_from(sorted(self.names, key=lambda name: name != "uniform")),
            st.one_of(st.just(8), st.integers(1, 8)),
            st.integers(0, 2**32 - 1),
        )


@contextlib.contextmanager
def generating(examples: int, steps: int = 1) -> Iterator["hypothesis.settings"]:
    """Settings under which only the seed decides the examples."""
    from unittest import mock

    import hypothesis
    from hypothesis.internal.conjecture import providers

    settings = hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=examples,
        stateful_step_count=steps,
        phases=[hypothesis.Phase.generate],
        database=None,
        deadline=None,
        derandomize=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
    )
    # Hypothesis mixes in constants from whichever source files are imported, and has no setting against it.
    if not hasattr(providers.HypothesisProvider, _DRAWS_CONSTANTS):
        raise PolycheckError(
            f"with Hypothesis {hypothesis.__version__}, the same seed would not give the same cases; "
            f"upgrade polycheck, or install hypothesis=={_TRIED_WITH}"
        )
    no_constants = mock.patch.object(providers.HypothesisProvider, _DRAWS_CONSTANTS, _no_constant)
    with no_constants, warnings.catch_warnings():
        # It takes the use of `random` by another thread, as on a Dask worker, for a strategy's.
        warnings.simplefilter("ignore", hypothesis.errors.HypothesisDeprecationWarning)
        yield settings


def examples_of(strategy: "SearchStrategy[_Example]", count: int, seed: int) -> list[_Example]:
    """Hypothesis only draws. Kernels crash, hang and keep state, so confirming and shrinking are our work."""
    import hypothesis

    drawn: list[_Example] = []
    with generating(count) as settings:

        @hypothesis.seed(seed)
        @settings
        @hypothesis.given(strategy)
        def collect(example: _Example) -> None:
            drawn.append(example)

        collect()
    return drawn


def _no_constant(*args: object, **options: object) -> None:
    return None
