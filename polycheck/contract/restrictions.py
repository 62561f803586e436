"""Options that only some operations have: dimensions, parts of a product, and restricted inputs."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from polycheck.base.errors import ContractError
from polycheck.base.notation import format_number, parse_integer
from polycheck.contract.choices import choice, flag
from polycheck.contract.contract import Contract

MODES = ("full", "same", "valid", "same-longest", "same-first", "same-late", "head-first", "head-second")
COEFFICIENT_ORDERS = ("lowest-first", "highest-first")
TERMS = ("exact", "at-least")
VARIATIONS = ("n", "axes", "strides", "threads")


def _is_linear_product(contract: Contract) -> bool:
    return contract.signature.can_wrap and not contract.wrap


def _has_coefficients(contract: Contract) -> bool:
    return contract.gives_polynomial or contract.signature.kind == "evaluation"


def _variations(typed: Any) -> tuple[str, ...]:
    names = typed.split(",") if isinstance(typed, str) else typed
    if not isinstance(names, list | tuple):
        raise ContractError(f"--vary takes some of {','.join(VARIATIONS)}, not {typed!r}")
    chosen = {choice("--vary", str(name).strip(), VARIATIONS) for name in names}
    return tuple(name for name in VARIATIONS if name in chosen)


# How each is read, and the contracts that it applies to.
RESTRICTIONS: dict[str, tuple[Callable[[Any], Any], Callable[[Contract], bool]]] = {
    "dims": (parse_integer, lambda contract: contract.signature.most_dims > 1),
    "mode": (lambda typed: choice("--mode", typed, MODES), _is_linear_product),
    "correlate": (lambda typed: flag("correlate", typed), _is_linear_product),
    "coefficients": (lambda typed: choice("--coefficients", typed, COEFFICIENT_ORDERS), _has_coefficients),
    "first_node": (parse_integer, lambda contract: contract.signature.vectors == ("ys",)),
    "constant_term": (parse_integer, lambda contract: contract.signature.kind == "series"),
    "top_nonzero": (
        lambda typed: flag("top_nonzero", typed),
        lambda contract: (
            contract.signature.kind in ("product", "evaluation", "integer") and contract.dims == 1
        ),
    ),
    "unsigned": (
        lambda typed: flag("unsigned", typed),
        lambda contract: contract.signature.kind == "integer",
    ),
    "terms": (lambda typed: choice("--terms", typed, TERMS), lambda contract: contract.gives_polynomial),
    "vary": (_variations, lambda contract: True),
}


def restrictions_from(contract: Contract, given: dict[str, Any]) -> dict[str, Any]:
    """Fields of the contract."""
    fields: dict[str, Any] = {}
    for name, (read, applies) in RESTRICTIONS.items():
        if name in given and (value := read(given[name])) != getattr(contract, name):
            if not applies(so_far := replace(contract, **fields)):
                raise ContractError(f"--{name.replace('_', '-')} does not apply to {so_far.title()}")
            if name == "dims" and not 1 <= value <= contract.signature.most_dims:
                raise ContractError(
                    f"--dims is from 1 to {contract.signature.most_dims}, not {format_number(value)}"
                )
            if (name, value) == ("terms", "at-least") and contract.signature.kind != "series":
                raise ContractError(f"--terms at-least is for series, not {so_far.title()}")
            fields[name] = value
    return fields
