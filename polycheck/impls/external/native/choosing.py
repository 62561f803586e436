"""Settles how a function is called, and refuses rather than blame it for a wrong guess."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from polycheck.base.errors import PolycheckError
from polycheck.base.vectors import as_vector
from polycheck.contract import SIGNATURES, Call, Contract
from polycheck.contract.options import build_contract
from polycheck.impls.external.native import fitting, trials
from polycheck.impls.external.native.arguments import Exchange
from polycheck.impls.external.native.drivers.driver import Driver, names_in, unfit
from polycheck.impls.external.native.function import Form
from polycheck.impls.external.native.host import Reply
from polycheck.impls.external.native.naming import is_named
from polycheck.impls.external.native.plan import Plan
from polycheck.impls.external.native.readings import readings
from polycheck.impls.runner import Mishap

Ask = Callable[[Exchange], Reply | Mishap]
_Scored = tuple[Plan, list[float] | None]
_MOST_TRIED = 60
_MOST_GLANCED_AT = 8
_FAR_FETCHED = 5  # A reading that costs this much is trusted only if it is right.
_MOST_HANGING = 6
_CONVINCING = 0.95
_LONGEST_OWN = 2**15
_AS_IT_IS = "If nothing must run first, it may simply be wrong; --setup ';' says so, and has it checked"


@dataclass(frozen=True)
class Choice:
    plan: Plan
    notes: tuple[str, ...]
    is_convincing: bool = True


class Unready(PolycheckError):
    """It is wrong on small inputs, and may read a table that nothing has filled."""

    def __init__(self, message: str, setups: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.setups = setups


def candidates(driver: Driver, contract: Contract, inverse: bool, wants_flag: bool) -> Iterator[list[Plan]]:
    """For each overload, the plans that its types allow. Raises PolycheckError if there is none."""
    need = fitting.need_of(contract, inverse)
    reasons: list[str] = []
    shown, is_found = [], False
    for function in driver.functions(need):
        shown.append(function.shown)
        plans = [Plan(function, reading, need) for reading in readings(function, need)]
        plans = [plan for plan in plans if "flag" in plan.reading.roles or not wants_flag]
        misfits = [fitting.misfit(plan, contract) or _unknown_length(driver, plan) for plan in plans]
        reasons += filter(None, misfits[:1])
        if (
            not plans
            and need.mod is None
            and any("mod" in r.roles for r in readings(function, replace(need, mod=3)))
        ):
            reasons.append("takes a modulus; pass --mod")
        # The likeliest reading is not given up for a far-fetched one only because the values do not fit.
        if plans and not misfits[0]:
            is_found = True
            yield [plan for plan, reason in zip(plans, misfits, strict=True) if not reason][:_MOST_TRIED]
    if reasons and not is_found:
        raise PolycheckError(f"{driver.target.text} {reasons[0]}")
    if not is_found:
        why = f"its parameters do not fit {contract.title()}"
        raise PolycheckError(unfit(driver.target.text, "\n  ".join(shown), driver.example(need), why))


def _unknown_length(driver: Driver, plan: Plan) -> str | None:
    if not plan.lacks_length or plan.need.length or "n" in names_in(driver.target.setup or ""):
        return None
    return (
        f"is told no length, as it is declared as\n  {plan.function.shown}\n"
        "If it has one length, pass that as --min-len and --max-len. If it reads a global, set that from n, "
        f"as in --setup 'limit = n', or start from --call '{driver.example(plan.need)}'"
    )


def choose(
    driver: Driver, offers: Iterator[list[Plan]], contract: Contract, ask: Ask, forward: Plan | None = None
) -> Choice:
    """With `forward`, the offers are for its inverse."""
    first = next(offers)
    best, evidence = first[0], None
    if not (best.reading.is_documented or (best.function.roles and len(first) == 1)):
        for plans in itertools.chain([first], offers):
            best, evidence = _best_of(plans, forward, contract, ask, (best, evidence))
            if evidence and _is_plausible(evidence):
                break  # A later overload that is right must not hide this one's fault.
        if contract.signature.kind == "interpolation" and "n" in best.reading.roles:
            # Given a count for its degree, it reads a stray node, which may lie too far off to show.
            roles = tuple("n - 1" if role == "n" else role for role in best.reading.roles)
            by_degree = replace(best, reading=replace(best.reading, roles=roles))
            if min(found := _scores(by_degree, None, contract, ask, evidence)) == 1:
                best, evidence = by_degree, found
        if contract.op == "ntt" and min(evidence or [1]) < _CONVINCING:
            from_one = _best_of(first, forward, contract, ask, (best, None), zero=contract.mod or 0)
            best, evidence = from_one if min(from_one[1] or [0]) >= _CONVINCING else (best, evidence)
    elif best.function.roles and not forward:
        _require_setup(driver, best, contract, ask)
    if contract.op == "multiply" and contract.max_len > (most := fitting.most_bits(best)) > 0:
        raise PolycheckError(
            f"{driver.target.text} has room for operands of {most} bits; pass --max-len {most}"
        )
    notes = list(best.function.notes)
    doubts = driver.doubts(best.function) if evidence is not None else ()
    if evidence is not None and doubts:
        # Short products often take a path that needs no table.
        evidence += trials.longer_scores(lambda call: _answer(best, call, ask), contract)
    if evidence is not None and min(evidence) < _CONVINCING:
        unused = driver.initializers[:1] if not driver.target.setup else ()
        is_plausible = _is_plausible(evidence)
        if (
            doubts
            or (is_plausible and _is_far_fetched(best))
            or (not is_plausible and (unused or not _is_evident(first) or _is_named_otherwise(best)))
        ):
            why = f"no way of calling it that was tried gives {contract.title()} on small inputs"
            message = unfit(driver.target.text, best.function.shown, driver.example(best.need), why)
            advice = doubts[:3] or [f"If `{name}` must run first, add --setup" for name in unused]
            setups = () if driver.target.setup else driver.setups(best.function, best.need)
            raise Unready("\n".join([message, *_with_a_way_out(driver, advice)]), setups)
        best = best if is_plausible else first[0]
        if "flag" in best.reading.roles and len(evidence) > 1 and min(evidence[:-1]) >= _CONVINCING:
            notes.append(
                "if its flag is not meant to give the inverse, check the forward transform alone with --call"
            )
        notes += [f"`{name}` was not called; if it must run first, add --setup" for name in unused]
    if _leaves_one_end(best, contract, ask):
        best = replace(best, reading=replace(best.reading, is_out_dirty=True))
    if not (best.reading.is_documented or best.function.roles):
        notes.append(f"{'the inverse is ' * bool(forward)}called as {best.function.name}{best.reading}")
    notes += () if forward else _habits(best, contract, ask)
    return Choice(best, tuple(notes), min(evidence or [1]) >= _CONVINCING)


def _best_of(
    plans: Sequence[Plan], forward: Plan | None, contract: Contract, ask: Ask, so_far: _Scored, zero: int = 0
) -> _Scored:
    best, evidence = so_far
    hanging: set[tuple[str, ...]] = set()
    for plan in plans:
        if plan.reading.roles in hanging or len(hanging) >= _MOST_HANGING:
            continue
        found = _scores(plan, forward, contract, _until_hung(ask, plan, hanging), evidence, zero)
        if evidence is None or sum(found) > sum(evidence) + 1e-9:
            best, evidence = plan, found
        if min(evidence) == 1:
            break
    return best, evidence


def _require_setup(driver: Driver, plan: Plan, contract: Contract, ask: Ask) -> None:
    """A written call is taken at its word, unless it is far from right and a table may be unfilled."""
    doubts = driver.doubts(plan.function)
    if doubts and not _is_plausible(_scores(plan, None, contract, ask, None)):
        why = f"the call does not give {contract.title()} on small inputs"
        raise PolycheckError(
            "\n".join([f"cannot check {driver.target.text}: {why}", *_with_a_way_out(driver, doubts[:3])])
        )


def _with_a_way_out(driver: Driver, advice: Sequence[str]) -> list[str]:
    """Advice to add --setup comes from the text alone, and must not keep a fault from being shown."""
    return [*advice, *[_AS_IT_IS] * bool(advice and not driver.target.setup)]


def _until_hung(ask: Ask, plan: Plan, hanging: set[tuple[str, ...]]) -> Ask:
    """Once a way of calling has hung, neither it nor its variants are tried again."""
    hung: list[Mishap] = []

    def asked(exchange: Exchange) -> Reply | Mishap:
        reply = hung[0] if hung else ask(exchange)
        if isinstance(reply, Mishap) and reply.kind == "timeout":
            hung.append(reply)
            hanging.add(plan.reading.roles)
        return reply

    return asked


def could_be(likeliest: Plan, ask: Ask) -> bool:
    """Whether some way of calling gives that plan's operation on small inputs."""
    function, need = likeliest.function, likeliest.need
    contract = build_contract(op=need.op, mod=function.modulus or need.mod, dtype=need.dtype)
    plans = [Plan(function, reading, need) for reading in readings(function, need)[:_MOST_GLANCED_AT]]
    return _is_plausible(_best_of(plans, None, contract, ask, (likeliest, None))[1] or [0])


def own_ring(plan: Plan, ask: Ask) -> dict[str, Any]:
    """Of a product whose answer is as long as its operands. Cyclic is left out: a lost sign imitates it."""
    n = plan.answerer.fixed

    def modulus(wrap: str, top: int) -> int:
        """Under which it is right: 0 for any, and 1 or 2 for none."""
        a, b = np.random.default_rng(0).integers(0, top, (2, n))
        values = _answer(plan, Call("convolve", (a, b), plan.need.mod, wrap=wrap), ask)
        if values is None or values.dtype.kind in "fc":
            return 1
        low, high = np.append(np.convolve(a, b), 0).reshape(2, n)
        exact = low + high if wrap == "cyclic" else low - high
        return math.gcd(*(x - y for x, y in zip(values.tolist(), exact.tolist(), strict=True)))

    is_negacyclic = modulus("negacyclic", 4) not in (1, 2, 4)
    found: dict[str, Any] = {"wrap": "negacyclic"} if is_negacyclic else {}
    if plan.answerer.kind == "u" and "mod" not in plan.reading.roles:
        # Lattice schemes let their words wrap, and mask them later.
        mod = modulus("negacyclic" if is_negacyclic else "cyclic", 256)
        found |= {"mod": min(mod, plan.answerer.bounds[1] + 1)} if mod >= 256 and mod.bit_count() == 1 else {}
    return found


def own_length(plan: Plan, ask: Ask) -> int | None:
    """Of a transform that is told none: how far it spreads an impulse in a long array."""
    need = plan.need
    impulse = np.zeros(_LONGEST_OWN, need.number if need.is_float else np.int64)
    impulse[0] = 2**13 if need.dtype == "q15" else 1
    values = _answer(plan, Call(str(need.op), (impulse,), need.mod, dtype=need.dtype), ask)
    spread = int(np.flatnonzero(values)[-1]) + 1 if values is not None and np.any(values) else 0
    if not 4 < spread < _LONGEST_OWN or need.op == "rdft":
        return None
    return spread + -spread % 4 * (need.op == "ntt")  # An incomplete transform ends with zeros.


def _is_plausible(evidence: list[float]) -> bool:
    return max(evidence) >= _CONVINCING or sum(evidence) >= len(evidence) / 2


def _is_evident(plans: list[Plan]) -> bool:
    """Whether names and types alone leave one way to hand over the operands."""
    cheapest = plans[0].reading
    rivals = {
        (plan.reading.roles, plan.reading.answer, plan.reading.base)
        for plan in plans
        if plan.reading.cost <= cheapest.cost
    }
    return len(rivals) == 1 and cheapest.cost <= 1 and not cheapest.base


def _is_far_fetched(plan: Plan) -> bool:
    """Scratch that is not named so, or holds other numbers, may be a table that the caller fills."""
    spares = [p for role, p in zip(plan.reading.roles, plan.parameters, strict=True) if role == "scratch"]
    are_plain = all(is_named(p.name, "scratch") and p.kind == plan.operands[0].kind for p in spares)
    return plan.reading.cost >= _FAR_FETCHED or not are_plain


def _is_named_otherwise(plan: Plan) -> bool:
    """A product that is refused for its contract must not then be blamed as an evaluation."""
    kinds = {SIGNATURES[op].kind for op in fitting.named_ops(plan.function.name.rpartition("::")[2])}
    # A product is often named after its transform.
    kinds |= {"product"} if "transform" in kinds else set()
    return bool(kinds) and plan.need.signature.kind not in kinds


def _answer(plan: Plan, call: Call, ask: Ask, dirty: bool = False) -> Any:
    try:
        exchange = Exchange(plan, call, dirty)
    except PolycheckError:
        return None
    reply = ask(exchange)
    return None if isinstance(reply, Mishap) else exchange.outcome(reply).value


def _scores(
    plan: Plan, forward: Plan | None, contract: Contract, ask: Ask, best: list[float] | None, zero: int = 0
) -> list[float]:
    """`zero` is how a transform is given that residue. Some take only 1 to M."""

    def run(call: Call) -> Any:
        if zero:
            call = replace(call, args=(as_vector([value or zero for value in call.args[0].tolist()]),))
        return _answer(plan if call.inverse or not forward else forward, call, ask)

    if forward:
        return [trials.round_trip(run, contract)]
    found: list[float] = []
    for score in trials.scores(run, contract, "flag" in plan.reading.roles):
        found.append(score)
        if best and len(found) - sum(found) > len(best) - sum(best) + 1e-9 and len(best) > 1:
            break  # It can no longer win.
    return found


def _leaves_one_end(plan: Plan, contract: Contract, ask: Ask) -> bool:
    """A product may add to `out` or overwrite it. To overwrite all but one end of it is a slip."""
    reading = plan.reading
    if contract.op != "convolve" or reading.answer != "out" or reading.is_documented or reading.is_out_empty:
        return False
    if plan.function.roles or not contract.admits(call := trials.long_product(contract)):
        return False
    clean, dirty = (_answer(plan, call, ask, is_dirty) for is_dirty in (False, True))
    if clean is None or dirty is None or len(clean) != len(dirty) or len(clean) < 4:
        return False
    return np.flatnonzero(clean != dirty).tolist() in ([0], [len(clean) - 1])


def _habits(plan: Plan, contract: Contract, ask: Ask) -> Iterator[str]:
    """What its callers must know."""
    out = plan.by_role.get("out")
    is_pointed = any(parameter.needs_length and parameter.is_writable for parameter in plan.parameters)
    if plan.function.roles or contract.op == "multiply" or not (out or is_pointed):
        return
    call = trials.sample(contract)
    if not contract.admits(call):
        return
    exchange = Exchange(plan, call)
    reply = ask(exchange)
    clean = None if isinstance(reply, Mishap) else exchange.outcome(reply).value
    if clean is None or isinstance(reply, Mishap):
        return
    if exchange.spills(reply):
        yield "it works beyond the ends of its arrays, so they are padded with zeros"
    if out and not plan.reading.is_out_empty and out.form != Form.SCALAR:
        dirty, again = _answer(plan, call, ask, dirty=True), _answer(plan, call, ask)
        if np.array_equal(again, clean) and not np.array_equal(dirty, clean):
            yield "it needs `out` to start as zeros, as here; a caller that reuses a buffer must clear it"
