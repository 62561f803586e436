"""The arguments to try for a C++ template's parameters that the user left out."""

import re
from collections.abc import Sequence
from dataclasses import replace

from polycheck.contract.contract import DEFAULT_MOD
from polycheck.impls.external.native.drivers import driver
from polycheck.impls.external.native.drivers.driver import MODULUS_NAME, BuildError, Need
from polycheck.impls.external.native.drivers.family import (
    NUMBERS,
)
from polycheck.impls.external.native.drivers.scanning import Declaration, Declared
from polycheck.impls.external.native.roots import root_for

MODINT_NAME = re.compile(r"(?i)m_?int\w*|\w*mod_?(int|num)\w*|modular|z_?p?|f_?p|field")
MODINT = "pc_mint"


def is_type(parameter: Declared) -> bool:
    return (
        re.match(
            r"(class|typename)\s*(\.\.\.)?\s*\w*$|(std::)?[a-z_]*(integral|point|range|iterator)\b",
            parameter.text,
        )
        is not None
    )


def unconstrained(declared: Declaration, concepts: set[str]) -> Declaration:
    """A template's parameter that one of the code's own concepts introduces is a type."""

    def plain(template: Sequence[Declared]) -> tuple[Declared, ...]:
        return tuple(
            replace(one, text=f"class {one.name}")
            if (found := re.fullmatch(r"(?:\w*::)*(\w+)\s*(<.*>)?", one.type)) and found[1] in concepts
            else one
            for one in template
        )

    scopes = tuple(replace(scope, template=plain(scope.template)) for scope in declared.scopes)
    return replace(declared, template=plain(declared.template), scopes=scopes)


def takes_arguments(template: Sequence[Declared], explicit: Sequence[str]) -> bool:
    pairs = zip(template, explicit, strict=False)
    return len(explicit) <= len(template) and not any(
        is_type(one) and text[0].isdigit() for one, text in pairs
    )


def takes_modulus(declared: Declaration) -> bool:
    template = [*declared.template, *(one for scope in declared.scopes for one in scope.template)]
    values = [
        *(one for one in template if not is_type(one)),
        *(one for one in declared.parameters if one.name != "m"),
    ]
    return any(MODULUS_NAME.fullmatch(one.name) and not re.search(r"[<*]", one.text) for one in values)


def elements(need: Need, is_told: bool, role: str = "x") -> list[str]:
    """The types to try for a template's elements. Only a modint can bring a modulus that is not passed."""
    number = NUMBERS[need.number] if need.dtype or (need.mod or 0) >= 2**63 else "long long"
    if need.is_float:
        return [f"std::complex<{number}>", number, MODINT] if need.is_complex(role) else [number]
    # A library's own types may convert from some integers only.
    others = [NUMBERS["int64"], "int"] * (number == "long long")
    return [MODINT, number, *others] if need.mod and not is_told else [number, *others, MODINT]


def argument(parameter: Declared, declared: Declaration, need: Need, element: str) -> str:
    """For a template's parameter that the user left out, by how the function uses it."""
    name = parameter.name
    if not is_type(parameter):
        holders = re.findall(rf"(\w+)\s*<\s*{name}\b", str(declared))
        if MODULUS_NAME.fullmatch(name) or any(MODINT_NAME.fullmatch(holder) for holder in holders):
            return f"{need.mod or DEFAULT_MOD}{'ULL' * ((need.mod or 0) >= 2**63)}"
        if re.fullmatch(r"(?i)g|\w*(root|gen)\w*", name):
            return str(root_for("generator", 1, need.mod or DEFAULT_MOD))
        if any(re.search(rf"\b{name}\b", one.text) for one in declared.parameters):
            return str(need.length or driver.USUAL_LENGTH)
        owner = next((scope.name for scope in declared.scopes if parameter in scope.template), None)
        spelt = f"{owner}<...>::{declared.name}" if owner else f"{declared.name}<...>"
        raise BuildError(
            f"{owner or declared.name} is a template, and nothing gives its parameter {parameter.text}; "
            f"write the arguments out, as in {spelt}"
        )
    uses = [one for one in declared.parameters if re.search(rf"\b{name}\b", one.type)]
    if MODINT_NAME.fullmatch(name) and len(name) > 1:
        return MODINT
    if any(re.search(rf"(?i)(complex|cplx|cmplx|cpx)\w*\s*<\s*{name}\b", one.type) for one in uses):
        return NUMBERS[need.number] if need.is_float else "double"
    if not uses or any(
        re.search(rf"[<,]\s*(const\s+)?{name}\b|\b{name}\s*(const\s*)?[*\[(]", one.type) for one in uses
    ):
        return element
    if re.search(r"It|(?i:iter|ptr)", name) or uses[0].name in ("first", "begin"):
        return f"{element} *"
    is_number = re.fullmatch(r"[nmk]|len|size", uses[0].name) or MODULUS_NAME.fullmatch(uses[0].name)
    if re.fullmatch(r"_*[xt]", uses[0].name) and _has_iterators(declared):
        return element  # The values come as a range, so this is the query.
    return "long long" if is_number else f"std::vector<{element}>"


def _has_iterators(declared: Declaration) -> bool:
    return any(one.name.strip("_") in ("first", "begin") for one in declared.parameters)


def without_auto(text: str, element: str) -> str:
    return re.sub(r"\bauto\b", element if re.search(r"[<*]", text) else f"std::vector<{element}>", text)
