"""Which lengths fail, with inputs that are otherwise like the failing one."""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import gmpy2
import numpy as np

from polycheck.base.notation import format_number
from polycheck.contract import Call
from polycheck.failures.measuring.fresh import stretched
from polycheck.failures.measuring.rules import Condition, Rule, best_rule, bounds, remembered
from polycheck.failures.probe import Lengths, Probe, failed
from polycheck.properties.inputs.lengths import allowed_lengths, has_two_lengths, lengths_of, shape_of
from polycheck.properties.live import Attempt

_TRIES = 300
_SHORT = 256  # To about this many values in all, the oracles need no compiled code.
_PERIODS = (2, 3, 4, 5, 6, 7, 8, 11, 13, 16, 32, 64)
_FEW = 4
_REDRAWS = 4
_STRIDE = 11  # Between variants, clear of those that other trials draw.
_FORMS: dict[str, Callable[[int], bool]] = {
    "a power of two": lambda q: q.bit_count() == 1,
    "not a power of two": lambda q: q.bit_count() != 1,
    "1 more than a power of two": lambda q: (q - 1).bit_count() == 1,
    "2 more than a power of two": lambda q: q > 2 and (q - 2).bit_count() == 1,
    "1 less than a power of two": lambda q: (q + 1).bit_count() == 1,
    "a power of four": lambda q: q.bit_count() == 1 and q.bit_length() % 2 == 1,
    "twice a power of four": lambda q: q.bit_count() == 1 and q.bit_length() % 2 == 0,
    "prime": lambda q: bool(gmpy2.is_prime(q)),
}


@dataclass(frozen=True, eq=False)
class Carrier:
    """A way of making inputs at any shape, which fails at the failure's own."""

    family: str | None  # None for the failing input itself, cut or repeated.
    probe: Probe
    needs: Callable[[Call], bool] | None = None  # What failing values have, and a draw may lack by chance.

    def at(self, shape: Lengths, variant: int = 0) -> Call:
        probe = self.probe
        if self.family:
            drawn = (probe.draw(self.family, shape, variant + step * _STRIDE) for step in range(_REDRAWS))
            return next(filter(self.needs, drawn), None) or probe.draw(self.family, shape, variant)
        return stretched(probe.call, probe.snap(shape))


@dataclass(frozen=True, eq=False)
class LengthSurvey:
    carrier: Carrier
    trials: list[Attempt]  # One for each shape, shortest first.
    rule: Rule | None
    unlike: Sequence[Attempt] = ()  # Trials that are left out, as they failed with another symptom.

    @functools.cached_property
    def failing(self) -> list[Lengths]:
        return [_key(trial.call) for trial in self.trials if trial.symptom]

    @functools.cached_property
    def passing(self) -> list[Lengths]:
        return [_key(trial.call) for trial in self.trials if not trial.symptom]

    @property
    def is_exact(self) -> bool:
        return self.rule is not None and self.rule.strength == "exact"

    @property
    def is_a_list(self) -> bool:
        """So few lengths fail that naming them says more than any rule."""
        return bool(self.passing or self.unlike) and len(self.failing) <= (1 if self.is_exact else _FEW)

    @functools.cached_property
    def _of_another_fault(self) -> set[Lengths]:
        return {_key(trial.call) for trial in self.unlike}

    def holds(self, call: Call) -> bool:
        if _key(call) in self._of_another_fault:
            return False
        if self.is_exact or (self.rule and not self.is_a_list):
            return self.rule is not None and self.rule.holds(call)
        return not self.is_a_list or _key(call) in self.failing

    def reaches(self, call: Call) -> bool:
        """Whether it is long enough to fail. Other values may fail at more lengths than these did."""
        conditions = self.rule.conditions if self.rule and self.rule.strength != "sufficient" else ()
        return all(c.holds(call) for c in conditions if c.is_lower_bound)

    def sentence(self, verb: str) -> str | None:
        probe, family = self.carrier.probe, self.carrier.family
        tried = [*self.trials, *([] if self.passing else self.unlike)]
        if len(tried) < 2:
            return None
        is_pair = _is_pair(probe)
        every = [length for trial in tried for length in lengths_of(trial.call)]
        span = f"{format_number(min(every))} to {format_number(max(every))}"
        unit = "bit lengths" if probe.call.signature.kind == "integer" else "lengths"
        noun = "shapes" if probe.call.shapes else f"pairs of {unit}" if is_pair else unit
        inputs = {"plain": "", None: "with this input cut or repeated, "}.get(family, f"on {family} inputs, ")
        if gap := _gap(probe, probe.call):
            inputs += f"with the input {abs(gap)} {'longer' if gap > 0 else 'shorter'} than n, "
        if not (self.passing or self.unlike):
            return f"{inputs}{verb} at all {len(self.trials)} {noun} tried ({span})"
        counted = f"{inputs}{verb} at {len(self.failing)} of {len(tried)} {noun} tried ({span})"
        if self.unlike and self.passing:
            counted += ", not counting those with another symptom"
        if self.is_a_list or not self.passing:
            return f"{counted}: {'only ' * self.is_a_list}{self._listed(True)}"
        if self.rule is None:
            return f"{counted}: {self._listed(True)}; right at {self._listed(False)}"
        worded = self.rule.worded(" and ", "where ") if is_pair else self.rule.worded(", ")
        return f"{counted}: {worded}" + ("" if self.is_exact else f"; right at {self._listed(False)}")

    def _listed(self, fails: bool) -> str:
        calls = [trial.call for trial in self.trials if bool(trial.symptom) == fails]
        if _is_pair(self.carrier.probe):
            names = [" by ".join(map(str, call.shapes or [lengths_of(call)])) for call in calls[:_FEW]]
        else:
            names = [format_number(call.length) for call in calls[: 2 * _FEW]]
        return ", ".join(names + ["..."] * (len(calls) > len(names)))


def survey_lengths(carrier: Carrier) -> LengthSurvey:
    probe = carrier.probe
    trials = {_key(probe.call): probe.ledger.get(carrier.at(probe.shape), probe.failure)}
    seen: set[Lengths] = {probe.shape}
    with probe.budget(_TRIES):
        for shape in (probe.snap(wanted) for wanted in _shapes(probe)):
            if shape not in seen and not probe.is_spent and (call := carrier.at(shape)) is not probe.call:
                seen.add(shape)
                # An input cannot be shorter than an n of 1, so that trial would not be like the others.
                if _gap(probe, call) == _gap(probe, probe.call) and (attempt := probe.attempt(call)):
                    trials.setdefault(_key(call), attempt)
    # A failure of another kind is likely another fault's, which the check will meet on its own.
    alike = (t for t in trials.values() if not failed(t) or t.symptom == probe.failure.symptom)
    ordered = sorted(alike, key=lambda trial: (sum(lengths_of(trial.call)), lengths_of(trial.call)))
    return LengthSurvey(
        carrier,
        ordered,
        best_rule(list(_conditions(probe, ordered)), probe.call, ordered),
        [trial for trial in trials.values() if trial not in ordered],
    )


def _gap(probe: Probe, call: Call) -> int:
    """By how much the input is longer than the transform that was asked for."""
    return len(call.args[0]) - call.size[0] if probe.is_resized and not call.shapes else 0


def _key(call: Call) -> Lengths:
    return lengths_of(call) if call.shapes else shape_of(call)


def _is_pair(probe: Probe) -> bool:
    return has_two_lengths(probe.contract) or probe.contract.dims > 1


def _shapes(probe: Probe) -> Iterator[Lengths]:
    """The most telling first, since a budget may end the list anywhere."""
    if probe.call.shapes:
        yield from _array_shapes(probe)
        return
    (n, m), is_pair = probe.shape, _is_pair(probe)
    short = _SHORT // (1 + is_pair)
    reach = max(short, 2 * max(n, m) + 1)
    yield from ((n // 2, m // 2), (2 * n, 2 * m), (n - 1, m - 1), (n + 1, m + 1))
    lengths = allowed_lengths(probe.contract)
    first = [k for k in lengths[:short] if k <= reach]
    binary = [2**bits + step for bits in range(reach.bit_length()) for step in (0, 1, -1, 2)]
    far = [k for k in binary if 0 < k <= reach] + [n * 3 // 2, n * 3 // 4, 2 * n + 1]
    near = [step * sign for step in range(1, 9) for sign in (1, -1)]
    if not is_pair:
        yield from _in_turn(*([(k, k) for k in some] for some in (first, [n + d for d in near], far)))
        return
    scattered = np.rint(reach ** np.random.default_rng(0).random((48, 2))).astype(int).tolist()
    yield from _in_turn(
        [(m, n), *(shape for d in near[:8] for shape in ((n + d, m), (n, m + d), (n + d, m - d)))],
        list(itertools.product(first[:6], first[:6])),
        [(k, k) for k in (*far, *first[:24])],
        [shape for k in far[::4] for shape in ((k, m), (n, k), (k, 1), (1, k))],
        [(one, other) for one, other in scattered],
    )


def _array_shapes(probe: Probe) -> Iterator[Lengths]:
    own, rng = lengths_of(probe.call), np.random.default_rng(0)
    reach = max(int(_SHORT ** (1 / probe.contract.dims)), 2 * max(own))
    for change in (lambda n: n - 1, lambda n: n + 1, lambda n: 2 * n, lambda n: 1):
        yield from ((*own[:axis], change(n), *own[axis + 1 :]) for axis, n in enumerate(own))
    yield from ((n,) * len(own) for n in range(1, 9))
    yield from map(tuple, np.rint(reach ** rng.random((80, len(own)))).astype(int).tolist())


def _axis(place: int, call: Call) -> int:
    return lengths_of(call)[place]


def _in_turn(*lists: Sequence[Lengths]) -> Iterator[Lengths]:
    return filter(None, itertools.chain.from_iterable(itertools.zip_longest(*lists)))


def _quantities(probe: Probe) -> dict[str, Callable[[Call], int]]:
    signature = probe.call.signature
    if not _is_pair(probe):
        return {"": lambda call: call.length}
    extremes: dict[str, Callable[[Call], int]] = {
        "the shorter length": lambda call: min(lengths_of(call)),
        "the longer length": lambda call: max(lengths_of(call)),
    }
    measure = "bits" if signature.kind == "integer" else "len"
    first, second = (
        f"{measure}({signature.vectors[0]})",
        signature.count or f"{measure}({signature.vectors[-1]})",
    )
    if probe.call.shapes:
        axes = (f"{name}.shape[{axis}]" for name in signature.vectors for axis in range(probe.contract.dims))
        return extremes | {name: functools.partial(_axis, place) for place, name in enumerate(axes)}
    return extremes | {
        first: lambda call: lengths_of(call)[0],
        second: lambda call: lengths_of(call)[-1],
        f"{first} + {second}": lambda call: sum(shape_of(call)),
    }


def _conditions(probe: Probe, trials: list[Attempt]) -> Iterator[Condition]:
    quantities = {name: remembered(quantity) for name, quantity in _quantities(probe).items()}
    if _is_pair(probe):
        first, second = list(quantities)[2], list(quantities)[-1 if probe.call.shapes else 3]
        yield Condition("the lengths are equal", lambda call: len(set(lengths_of(call))) == 1, "balance")
        yield Condition("the lengths differ", lambda call: len(set(lengths_of(call))) > 1, "balance")
        yield Condition(f"{first} < {second}", lambda call: _lead(call) < 0, "balance")
        yield Condition(f"{first} > {second}", lambda call: _lead(call) > 0, "balance")
    for name, quantity in quantities.items():
        if (
            name
            and len({quantity(trial.call) for trial in trials if trial.symptom}) == 1
            and _is_inside(quantity, probe, trials)
        ):
            is_own = functools.partial(_has_form, quantity(probe.call).__eq__, quantity)
            yield Condition(f"{name} is {quantity(probe.call)}", is_own, f"{name} bound", is_loose=True)
    for name, quantity in quantities.items():
        above = f"{name} is at least {{}}" if name else "from {} on"
        below = f"{name} is at most {{}}" if name else "up to {}"
        yield from bounds(f"{name} bound", quantity, probe.call, trials, (above.format, below.format))
    for name, quantity in quantities.items():
        if len({quantity(trial.call) for trial in trials if trial.symptom}) > 2:
            # Among powers of two a residue is only a disguise, as 2 modulo 3 is for twice a power of four.
            is_binary = all(quantity(trial.call).bit_count() == 1 for trial in trials)
            yield from _patterns(name, quantity, quantity(probe.call), () if is_binary else _PERIODS)
    if _is_pair(probe):
        words = ("one length is at least {} times the other".format, "neither is {} times the other".format)
        ratios = bounds("balance", _ratio, probe.call, trials, words)
        yield from (condition for condition in ratios if condition.is_lower_bound)


def _is_inside(quantity: Callable[[Call], int], probe: Probe, trials: list[Attempt]) -> bool:
    """At either end of what was tried, a threshold says the same."""
    values = [quantity(trial.call) for trial in trials]
    return min(values) < quantity(probe.call) < max(values)


def _patterns(
    name: str, quantity: Callable[[Call], int], own: int, periods: Sequence[int]
) -> Iterator[Condition]:
    forms: dict[str, Callable[[int], bool]] = {}
    for period in periods:
        rest = own % period
        text = f"{rest} modulo {period}" if rest else f"a multiple of {period}"
        forms[("even", "odd")[rest] if period == 2 else text] = functools.partial(_leaves, rest, period)
        if period > 2:
            forms[f"not a multiple of {period}"] = functools.partial(_leaves, None, period)
    for text, form in (forms | _FORMS).items():
        worded = f"{name} is {text}" if name else f"that are {text}"
        holds = functools.partial(_has_form, form, quantity)
        yield Condition(
            worded, holds, f"{name} {text}", is_pattern=True, is_loose=text.startswith("not a mult")
        )


def _has_form(form: Callable[[int], bool], quantity: Callable[[Call], int], call: Call) -> bool:
    return form(quantity(call))


def _leaves(rest: int | None, period: int, value: int) -> bool:
    return value % period != 0 if rest is None else value % period == rest


def _lead(call: Call) -> int:
    n, m = shape_of(call)
    return n - m


def _ratio(call: Call) -> int:
    return max(lengths_of(call)) // min(lengths_of(call))
