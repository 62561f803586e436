"""Which operations a function may be, from its name, its types and a few small calls."""

import itertools
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from polycheck.base.errors import PolycheckError
from polycheck.base.vectors import as_vector
from polycheck.contract import FLOAT_DTYPES, SIGNATURES
from polycheck.contract.contract import DEFAULT_MOD
from polycheck.contract.options import build_contract
from polycheck.impls.external.native import choosing, fitting
from polycheck.impls.external.native.arguments import Exchange
from polycheck.impls.external.native.choosing import Ask
from polycheck.impls.external.native.drivers.driver import BuildError, Driver, Need, unfit
from polycheck.impls.external.native.function import Function
from polycheck.impls.external.native.plan import Plan
from polycheck.impls.external.native.readings import readings
from polycheck.impls.runner import Mishap

_FACTORS = 3**50, 7**30
_MOST_BASES = 18


def likely(
    driver: Driver, ask: Ask, of_integers: Callable[[], Plan | None]
) -> tuple[tuple[str, ...], Plan | None]:
    """The likeliest first; and the way of calling under which it multiplies limbs, if one was seen."""
    name = str(driver.symbol).rpartition("::")[2]
    around = re.split(r"[/\\]", driver.target.text)[-1]
    if not fitting.named_ops(around):  # Its class may say what `forward` or `at` is.
        around += " ".join(path for path in driver.names if path.endswith(f"::{name}"))
    ops = fitting.by_name(name, around=around)
    if ops[0] == "multiply" and (plan := of_integers()):
        return ("multiply", "convolve"), carrying_plan(plan.function, ask)
    named = fitting.named_ops(name)
    is_named_a_transform = bool(named) and all(SIGNATURES[op].is_transform for op in named)
    need = fitting.usual_needs(ops[0])[0]
    shown, fits_another = [], False
    for function in itertools.chain(driver.functions(need), _over_a_field(driver, need)):
        shown.append(function.shown)
        plans = _plans(function, ops)
        if not plans:
            continue
        if plans.keys() >= {"dft", "rdft"} and _is_real_to_complex(plans["rdft"]):
            plans = {op: plan for op, plan in plans.items() if op != "dft" or choosing.could_be(plan, ask)}
        first = "rdft" if ops[0] == "dft" and "dft" not in plans else ops[0]
        ranked = sorted(plans, key=lambda op: _strangeness(plans[op]) - (op == first))
        # A product is often named after its transform, but a transform's table is no second operand.
        is_odd = is_named_a_transform and not any(SIGNATURES[op].is_transform for op in plans)
        if is_odd and not any(choosing.could_be(plans[op], ask) for op in ranked[:3]):
            fits_another = True
            continue
        limbs = first_plan(function, "multiply") if "multiply" in ops[:2] else None
        if carrying := limbs and carrying_plan(function, ask):
            return ("multiply", *ranked), carrying
        # A ring's product of short operands looks like one of integers.
        return (*ranked, *["multiply"] * bool(limbs and not limbs.operands[0].fixed)), None
    if fits_another:
        return (ops[0],), None
    raise PolycheckError(unfit(driver.target.text, "\n  ".join(dict.fromkeys(shown)), driver.example(need)))


def _plans(function: Function, ops: list[str]) -> dict[str, Plan]:
    plans = {op: plan for op in ops if op != "multiply" and (plan := first_plan(function, op))}
    plans = {op: plan for op, plan in plans.items() if op == ops[0] or _fits_its_own_types(plan)}
    if "dft" in plans and "rdft" not in ops[:1] and plans["dft"].operands[0].is_pair:
        # It takes complex numbers, unless they are its output.
        plans = {op: plan for op, plan in plans.items() if op != "rdft" or _is_real_to_complex(plan)}
    return plans


def _is_real_to_complex(plan: Plan) -> bool:
    return plan.answerer.is_pair and not plan.operands[0].is_pair


def _over_a_field(driver: Driver, first: Need) -> Iterator[Function]:
    """A generic `fft` that fits nothing over floats may be meant for modints."""
    if first.is_float:
        with suppress(BuildError):
            yield from driver.functions(fitting.usual_needs("ntt")[0])


def carrying_plan(function: Function, ask: Ask) -> Plan | None:
    """A product of polynomials has the right value too, but its limbs outgrow the base."""
    contract = build_contract(op="multiply", unsigned=True)
    need, call = fitting.need_of(contract), contract.call(*(as_vector([x]) for x in _FACTORS))
    for reading in [reading for reading in readings(function, need) if reading.base][:_MOST_BASES]:
        with suppress(PolycheckError):
            reply = ask(exchange := Exchange(plan := Plan(function, reading, need), call))
            if isinstance(reply, Mishap):
                if reply.kind == "timeout":
                    break
            elif exchange.outcome(reply).value == _FACTORS[0] * _FACTORS[1]:
                return plan
    return None


def _strangeness(plan: Plan) -> int:
    """An `fft` over plain integers is more often modular than in fixed point."""
    is_unnamed = plan.need.dtype == "q15" and not re.search(r"(?i)fix|q15|q31|int", plan.function.name)
    return plan.reading.cost // 2 + 2 * is_unnamed


def _fits_its_own_types(plan: Plan) -> bool:
    """A float operand asks for a float contract, which an array of integers beside it then rules out."""
    dtype = fitting.suggestions(plan).get("dtype")
    if dtype not in FLOAT_DTYPES or plan.need.dtype:
        return True
    return bool(readings(plan.function, replace(plan.need, mod=None, dtype=dtype)))


def first_plan(function: Function, op: str) -> Plan | None:
    for need in fitting.usual_needs(op):
        asked = replace(need, mod=DEFAULT_MOD) if need.dtype is None and op != "multiply" else need
        for reading in readings(function, asked):
            return Plan(function, reading, asked)
    return None
