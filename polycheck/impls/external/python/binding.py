"""Which parameter of a user's function gets which operand, the modulus, a length, and so on."""

import itertools
import re
import shlex
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from polycheck.base.errors import PolycheckError, unknown
from polycheck.contract import SIGNATURES, Call, Signature
from polycheck.impls.external.python import roots
from polycheck.impls.external.python.parameters import Interface, Parameter

_MODULUS = re.compile(r"mod|modulo|prime|(\w+_)?modulus|(coeff?|field|prime)_mod|mod_[pq]")
_MODULUS_OR_POLYNOMIAL = ("p", "q")
_MODULUS_IF_SPARE = ("m", "md")
_NEVER_A_POLYNOMIAL = ("m", "md", "n", "size", "length", "root", "omega", "inv", "invert", "inverse")
_LENGTH = re.compile(
    r"[nm]|(n|len|size|length)_?[ab12]?|[ab]_?(len|size)|n_?fft|fft_?(len|length|size)|sz|lim|limit|count"
)
_TERMS = re.compile(r"deg|(n|num)?_?terms|prec|precision|order|max_?(deg|len)")  # A series' length.
_LOGARITHM = re.compile(r"(log|lg)2?_?n?|bits")
_OUTPUT = re.compile(r"out(put)?|res(ult)?|dst|dest|ans|prod(uct)?|c")
_PAIRS = re.compile(r"points|pts|pairs|data|samples|shares")
_POINTS = re.compile(r"xs?|x0|z|t|points?|pts")
_COEFFICIENTS = re.compile(r"coef\w*|poly\w*|[acfp]")
_DEGREE = re.compile(r"((poly|ring)_?)?deg(ree)?")  # Of a transform's ring, and so its length.
_NEVER_AN_OPERAND = re.compile(
    rf"\w*roots?(_of_unity|_inv)?|generator|parent|field|ring|ctx|context|{_DEGREE.pattern}"
)
_PARTS = (("real", "imag"), ("real", "imaginary"), ("re", "im"), ("r", "i"))
_SIZES = ("n", "N", "s", "shape", "size", "length", "nfft", "n_fft")
_MODES = ("full", "same", "valid")
_ROLES_AS_CODE = {
    "re": "[z.real for z in x]",
    "im": "[z.imag for z in x]",
    "pairs": "list(zip(xs, ys))",
    "log": "n.bit_length() - 1",
    "direction": "False",
    "root": "pow(3, (mod - 1) // n, mod)",
}
CODE_NAMES = frozenset({"n", "m", "mod", "out"}.union(*(s.parameters for s in SIGNATURES.values())))


@dataclass(frozen=True)
class Binding:
    """Each role is a name that `--call` could use, one of `_ROLES_AS_CODE`, or `=name`."""

    positional: tuple[str, ...]
    keywords: Mapping[str, str]
    constants: Mapping[str, Any]
    directions: tuple[int, int] | None = None
    calls_answer: bool = False  # It returns the polynomial, which is then called with the query.
    # Parameters with a default that a call may set, by `size`, `axis` and `mode`.
    optional: Mapping[str, str] = field(default_factory=dict)
    note: str | None = None
    terms: str | None = None  # The required parameter that is told how many terms of a series are wanted.
    root: str | None = None  # The parameter that gets a root of unity.

    @property
    def roles(self) -> set[str]:
        return {*self.positional, *self.keywords.values()}

    def arrange(self, values: Mapping[str, Any]) -> tuple[list[Any], dict[str, Any]]:
        values = {**values, **{f"={name}": value for name, value in self.constants.items()}}
        return [values[role] for role in self.positional], {n: values[r] for n, r in self.keywords.items()}


@dataclass(frozen=True)
class Calling:
    """How a kernel's function, and its inverse if it has one, are to be called."""

    forward: Interface
    inverse: Interface | None
    input: str | None
    arguments: Mapping[str, Any]

    def __post_init__(self) -> None:
        if self.input not in (None, "list", "numpy"):
            raise PolycheckError(unknown("--input", str(self.input), ("list", "numpy")))
        for name in self.arguments:
            if not any(interface.accepts(name) for interface in self.interfaces):
                known = [p.name for interface in self.interfaces for p in interface.parameters]
                raise PolycheckError(f"--arg for {self.forward}: {unknown('parameter', name, known)}")

    @property
    def interfaces(self) -> tuple[Interface, ...]:
        return (self.forward, self.inverse) if self.inverse else (self.forward,)

    @property
    def flag(self) -> Parameter | None:
        """The parameter that turns a transform into its inverse."""
        return _flag([p for p in self.forward.parameters if p.name not in self.arguments])

    def interface(self, call: Call) -> Interface:
        if call.inverse and not (self.inverse or self.flag):
            raise PolycheckError(f"{self.forward.name} has no inverse; pass --inverse")
        return self.inverse if call.inverse and self.inverse else self.forward


def modulus_of(interface: Interface, op: str | None, given: Collection[str]) -> Parameter | None:
    """The parameter that gets the modulus. Without `op`, a guess from the number of parameters."""
    free = [parameter for parameter in interface.parameters if parameter.name not in given]
    for parameter in interface.parameters:
        if _MODULUS.fullmatch(parameter.name.lower()):
            return parameter if parameter in free else None
    positional = [parameter for parameter in free if parameter.positional]
    names = [parameter.name.lower() for parameter in positional]
    paired = sorted(names[:2]) == list(_MODULUS_OR_POLYNOMIAL)
    if op is None:
        operands = vectors = 2 if paired or sum(p.required for p in positional) > 2 else 1
    else:
        operands, vectors = len(SIGNATURES[op].parameters), len(SIGNATURES[op].vectors)
    if names[:1] == ["shares"]:  # Both vectors, and a secret is at 0. A later p is no query.
        operands = vectors = 1
    for parameter in reversed(free):
        if parameter.name.lower() not in _MODULUS_OR_POLYNOMIAL or parameter.is_container:
            continue
        if not parameter.positional or positional.index(parameter) >= operands:
            return parameter
        others = [other for other in positional if other is not parameter and other.required]
        misplaced = any(other.name.lower() in _NEVER_A_POLYNOMIAL for other in others[:vectors])
        misplaced &= sum(other.is_container for other in others) < vectors
        if len(others) >= operands and not misplaced and not (paired and vectors == 2):
            return parameter
    return None


def bind(interface: Interface, op: str, has_modulus: bool, arguments: Mapping[str, Any]) -> Binding:
    """Raises PolycheckError if the function cannot be called for this operation."""
    constants = {name: value for name, value in arguments.items() if interface.accepts(name)}
    signature, modulus = SIGNATURES[op], modulus_of(interface, op, constants)
    roles = {name: f"={name}" for name in constants}
    if modulus and has_modulus:
        roles[modulus.name] = "mod"
    free = [p for p in interface.parameters if p.name not in roles and p is not modulus]
    if interface.is_code:
        roles |= _code_roles(interface, op, free)
        _require_modulus(interface, modulus, has_modulus)
        return Binding((), roles, constants, terms=_terms_in(signature, roles))
    flag = _flag(free) if signature.is_transform else None
    free = [parameter for parameter in free if parameter is not flag]
    wanted = _operand_roles(signature, free, interface.more_positional)
    extras = _extra_roles(signature, free, len(wanted), has_modulus, modulus is None)
    roles |= extras | ({flag.name: "direction"} if flag else {})
    operands = [p.name for p in free if p.positional and p.name not in roles]
    operands = [name for name in operands if not _NEVER_AN_OPERAND.fullmatch(name.lower())]
    roles.update(zip(operands, _in_its_order(wanted, operands), strict=False))
    usage = f"{op} calls f({', '.join(signature.parameters)})"
    if len(operands) < len(wanted) and not interface.more_positional:
        start = _call_to_start_from(interface, roles)
        raise PolycheckError(f"{interface} has too few parameters: {usage}; pass the right --op, or {start}")
    _require_modulus(interface, modulus, has_modulus)
    for parameter in interface.parameters:
        if parameter.required and parameter.name not in roles:
            as_modulus = "--mod, or " * (parameter.name.lower() in _MODULUS_IF_SPARE and not has_modulus)
            raise PolycheckError(
                f"{interface} needs a value for {parameter.name}, as {usage}; pass --arg "
                f"{parameter.name}=VALUE, or {as_modulus}the right --op, or "
                + _call_to_start_from(interface, roles)
            )
    optional = _optional(signature, [p for p in free if p.name not in roles])
    leading = itertools.takewhile(lambda p: p.positional and p.name in roles, interface.parameters)
    positional = [*[roles.pop(parameter.name) for parameter in leading], *wanted[len(operands) :]]
    calls_answer = signature.query is not None and signature.query not in wanted
    note = ", ".join(
        f"{name} = {_spelled(role, signature)}" for name, role in extras.items() if role != "root"
    )
    directions = flag.directions if flag else None
    note = note and f"called with {note}"
    terms = _terms_in(signature, extras)
    root = next((name for name, role in extras.items() if role == "root"), None)
    return Binding(
        tuple(positional), roles, constants, directions, calls_answer, optional, note or None, terms, root
    )


def _terms_in(signature: Signature, roles: Mapping[str, str]) -> str | None:
    return next((name for name, role in roles.items() if role == "n" and signature.kind == "series"), None)


def _require_modulus(interface: Interface, modulus: Parameter | None, has_modulus: bool) -> None:
    if modulus and modulus.required and not has_modulus:
        raise PolycheckError(f"{interface} needs a modulus for its parameter {modulus.name}; pass --mod")


def _code_roles(interface: Interface, op: str, used: Sequence[Parameter]) -> dict[str, str]:
    offered = (*SIGNATURES[op].parameters, "n", "m", "out")
    for parameter in used:
        if parameter.required and parameter.name not in offered:
            raise PolycheckError(
                f"{interface} uses {parameter.name}, but the operands of {op} are "
                f"{' and '.join(SIGNATURES[op].parameters)}; pass the right --op"
            )
    if unused := [name for name in SIGNATURES[op].vectors if not interface.accepts(name)]:
        raise PolycheckError(f"{interface} does not use {unused[0]}, an operand of {op}; pass the right --op")
    return {parameter.name: parameter.name for parameter in used if parameter.name in offered}


def _flag(free: Sequence[Parameter]) -> Parameter | None:
    for flag in (parameter for parameter in reversed(free) if parameter.directions):
        others = [p for p in free if p is not flag and p.required and not _MODULUS.fullmatch(p.name.lower())]
        if others and not (flag is free[0] and len(flag.name) == 1):
            return flag
    return None


def _operand_roles(signature: Signature, free: Sequence[Parameter], takes_more: bool) -> tuple[str, ...]:
    """The documented operands, unless the signature shows that it takes them in another form."""
    required = [p.name.lower() for p in free if p.positional and p.required]
    if signature.is_transform and "float" in signature.domains:
        if any(_are_parts(*pair) for pair in itertools.pairwise(required)):
            return ("re", "im")
    elif "xs" in signature.vectors and not takes_more and len(required) < len(signature.parameters):
        if required and _PAIRS.fullmatch(required[0]):
            return ("pairs", *signature.parameters[2:][: len(required) - 1])
        if signature.query and len(required) == 2 and _PAIRS.fullmatch(required[1]):
            return (signature.query, "pairs")
        if len(required) == 2 and all(p.required or p.name not in ("k", "x") for p in free):
            is_paired = required[0].replace("x", "y") == required[1] != required[0]
            return signature.vectors if is_paired else signature.parameters
    return signature.parameters


def _are_parts(first: str, second: str) -> bool:
    return any(
        first[:at] + imaginary + first[at + len(real) :] == second
        for real, imaginary in _PARTS
        for at in range(len(first))
        if first.startswith(real, at)
    )


def _extra_roles(
    signature: Signature, free: Sequence[Parameter], operands: int, has_modulus: bool, lacks_its_own: bool
) -> dict[str, str]:
    """Required parameters beyond the operands, known by their names."""
    may_be_modulus = has_modulus and lacks_its_own
    names = [parameter.name for parameter in free if parameter.required]
    scalars = [p.name for p in free if p.required and not p.is_container]
    lengths = [name for name in scalars if _LENGTH.fullmatch(name.lower())]
    lengths += [name for name in scalars if signature.kind == "series" and _TERMS.fullmatch(name.lower())]
    lengths += [name for name in scalars if signature.is_transform and _DEGREE.fullmatch(name.lower())]
    roles = dict(zip(lengths, "nm"[: len(signature.vectors)], strict=False))
    if len(roles) < 2:  # An m on its own is more often a modulus.
        roles = dict.fromkeys([name for name in lengths if name.lower() != "m"][:1], "n")
        roles |= {name: "mod" for name in scalars if may_be_modulus and name.lower() in _MODULUS_IF_SPARE}
    if signature.is_transform:
        roles |= {name: "log" for name in scalars if _LOGARITHM.fullmatch(name.lower())}
        kinds = {name: roots.kinds_of(name) for name in names}
        fitting = [name for name in scalars if kinds[name] and (has_modulus or kinds[name][0] == roots.OF_N)]
        fitting += [name for name in names[operands:] if kinds[name] == roots.TABLES and not fitting]
        roles |= dict.fromkeys(fitting[-1:], "root")
    elif has_modulus:
        spare = [name for name in names[operands:] if roots.GENERATOR in roots.kinds_of(name)]
        roles |= dict.fromkeys([name for name in spare if name.lower() != "root"][:1], "root")
    if signature.output_length:
        roles |= dict.fromkeys([name for name in names if _OUTPUT.fullmatch(name.lower())][-1:], "out")
    if signature.kind == "integer":
        return {}
    usable = [name for name in names if name in roles or not _NEVER_AN_OPERAND.fullmatch(name.lower())]
    return dict(itertools.islice(roles.items(), max(0, len(usable) - operands)))


def _in_its_order(wanted: tuple[str, ...], operands: Sequence[str]) -> tuple[str, ...]:
    """`f(x, xs, ys)` and `f(x, coefficients)` take the point first."""
    names = [name.lower() for name in operands]
    if len(names) < len(wanted):
        return wanted
    if wanted == ("xs", "ys", "k") and names[1].replace("x", "y") == names[2] != names[1]:
        return ("k", "xs", "ys")
    if wanted[0] == "coefficients" and _POINTS.fullmatch(names[0]) and _COEFFICIENTS.fullmatch(names[1]):
        return wanted[::-1]
    return wanted


def _optional(signature: Signature, unused: Sequence[Parameter]) -> dict[str, str]:
    found = {}
    for parameter in reversed(unused):
        is_terms = signature.kind == "series" and _counts_terms(parameter.name.lower())
        if is_terms or (parameter.name in _SIZES and signature.is_transform):
            found["size"] = parameter.name
        elif parameter.name in ("axis", "axes"):
            found["axis"] = parameter.name
        elif parameter.name == "mode" and signature.can_wrap and parameter.default in _MODES:
            found["mode"] = parameter.name
    return found


def _counts_terms(name: str) -> bool:
    return bool(_TERMS.fullmatch(name) or _LENGTH.fullmatch(name))


def _spelled(role: str, signature: Signature) -> str:
    first, last = signature.vectors[0], signature.vectors[-1]
    words = {"n": f"len({first})", "m": f"len({last})", "log": f"log2(len({first}))"}
    return (words | {"mod": "the modulus", "out": "a buffer for the answer"})[role]


def _call_to_start_from(interface: Interface, roles: Mapping[str, str]) -> str:
    words = {}
    for parameter in interface.parameters:
        role, name = roles.get(parameter.name, "="), parameter.name.lower()
        if role[0] != "=":
            words[parameter] = as_code(role, name)
        elif parameter.required:
            is_root = roots.kinds_of(name) and "mod" in roles.values()
            words[parameter] = as_code("root", name) if is_root else "n" if _DEGREE.fullmatch(name) else "..."
    return start_from(interface, words)


def as_code(role: str, name: str) -> str:
    """What `--call` would pass for a parameter, with dots where only the user knows."""
    is_unknown = role[0] == "=" or (role == "root" and roots.kinds_of(name) == roots.TABLES)
    return "..." if is_unknown else _ROLES_AS_CODE.get(role, role)


def start_from(interface: Interface, words: Mapping[Parameter, str]) -> str:
    return f"name the bare file and start from --call {shlex.quote(interface.spelled(words))}"
