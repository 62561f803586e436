"""What a function's signature says, as plain data that can leave the process that imported it."""

import ast
import inspect
import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from polycheck.base.errors import ContractError, PolycheckError
from polycheck.base.notation import parse_number

_ARRAY = re.compile(r"\b(ndarray|NDArray|n(um)?py?\.array)\b")
_SEQUENCE = re.compile(r"\b(list|sequence|iterable|tuple|\w*ArrayLike|_SupportsArray)\b", re.IGNORECASE)
_ELEMENT = re.compile(r"\b(u?int(?:8|16|32|64)|float64|complex128)\b")
_BACKWARD = re.compile(r"(is|do)?_?(inv|invert|inverted|inverse|ifft|intt|idft|rev|reverse|backwards?)")
_FORWARD = re.compile(r"(is|do)?_?(forwards?|fwd)")
_SIGN = re.compile(r"i?sign|sgn|dir|direction")
_VAGUE = re.compile(r"flag|op|opt|on|type?|mode|f|t")  # A direction only if the function's body shows it.
_Kind = inspect.Parameter


@dataclass(frozen=True)
class Parameter:
    name: str
    positional: bool
    required: bool
    annotation: str = ""
    default: int | str | None = None  # None also for a default of any other type.
    directions: tuple[int, int] | None = None  # As a transform's flag: its values forward and back.

    @property
    def is_container(self) -> bool:
        return _is_container(self.annotation)


@dataclass(frozen=True)
class Interface:
    name: str
    parameters: tuple[Parameter, ...] = ()
    more_positional: bool = True
    more_keywords: bool = True
    wants_arrays: bool = False
    element: str | None = None  # The dtype that its arrays are declared to have.
    is_code: bool = False  # Of `--call`: its parameters are the documented names that it uses.
    built_from: tuple[str, ...] = ()  # Of a method: the parameters that go to the constructor.

    def spelled(self, words: Mapping[Parameter, str]) -> str:
        """A call with this code for these parameters."""
        built, own = (
            ", ".join(
                word if parameter.positional else f"{parameter.name}={word}"
                for parameter, word in words.items()
                if (parameter.name in self.built_from) == is_built
            )
            for is_built in (True, False)
        )
        return f"{self.name.replace('(...)', '()').replace('()', f'({built})')}({own})"

    def accepts(self, name: str) -> bool:
        return self.more_keywords or any(parameter.name == name for parameter in self.parameters)

    def __str__(self) -> str:
        if self.is_code:
            return f"`{self.name}`"
        return f"{self.name}({', '.join(parameter.name for parameter in self.parameters)})"


def interface_of(function: Callable[..., Any]) -> Interface:
    if isinstance(own := inspect.getattr_static(function, "interface", None), Interface):
        return own
    is_in_a_class = inspect.isfunction(function) and "<" not in function.__qualname__
    name = function.__qualname__ if is_in_a_class else name_of(function)
    is_compiled = type(function).__module__.startswith("numba.")
    try:
        declared = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # Many extension functions have no signature.
        return Interface(name, wants_arrays=is_compiled)
    scope = getattr(inspect.unwrap(function), "__globals__", {})
    parameters = tuple(
        Parameter(
            parameter.name,
            parameter.kind != _Kind.KEYWORD_ONLY,
            parameter.default is _Kind.empty,
            _spelled_out(parameter.annotation, scope),
            parameter.default if type(parameter.default) in (int, str) else None,
            _directions(parameter, function),
        )
        for parameter in declared
        if parameter.kind not in (_Kind.VAR_POSITIONAL, _Kind.VAR_KEYWORD)
    )
    operands = [p.annotation for p in parameters if p.required and p.is_container]
    arrays = [text for text in operands if not _SEQUENCE.search(text.replace("tuple[", "["))]
    if is_compiled and not getattr(function, "_can_compile", True):
        arrays = [repr(kind) for types in getattr(function, "signatures", ()) for kind in types]
        arrays = [text for text in arrays if text.startswith("Array(")]
    elements = {element for text in arrays for element in _ELEMENT.findall(text)}
    kinds = {parameter.kind for parameter in declared}
    return Interface(
        name,
        parameters,
        _Kind.VAR_POSITIONAL in kinds,
        _Kind.VAR_KEYWORD in kinds,
        is_compiled or bool(arrays),
        elements.pop() if len(elements) == 1 else None,
    )


def name_of(function: object) -> str:
    inner = getattr(function, "func", function)
    return str(getattr(function, "__name__", getattr(inner, "__name__", type(function).__name__)))


def parse_arguments(typed: Sequence[str]) -> dict[str, Any]:
    """Each `name=value`, where a value is a number in any notation, a Python literal, or else text."""
    arguments = {}
    for item in typed:
        name, equals, text = (part.strip() for part in item.partition("="))
        if not equals or not name.isidentifier():
            raise PolycheckError(f"--arg takes NAME=VALUE, not {item!r}")
        arguments[name] = _parse_value(text)
    return arguments


def _parse_value(text: str) -> Any:
    with suppress(ContractError):
        number = parse_number(text)
        return int(number) if number.denominator == 1 and "." not in text else float(number)
    with suppress(ValueError, SyntaxError, TypeError):
        return ast.literal_eval(text)
    return {"true": True, "false": False}.get(text, text)


def _directions(parameter: inspect.Parameter, function: Callable[..., Any]) -> tuple[int, int] | None:
    name, default = parameter.name.lower(), parameter.default
    is_required = default is _Kind.empty
    if not any(names.fullmatch(name) for names in (_BACKWARD, _FORWARD, _SIGN, _VAGUE)):
        return None
    if not is_required and not (type(default) in (bool, int) and default in (-1, 0, 1)):
        return None
    # `reverse=False` is as likely to ask for bit-reversed order, and it need not be touched.
    if not is_required and (name.startswith("rev") or _VAGUE.fullmatch(name)):
        return None
    use = "truth" if type(default) is bool or default == 0 else _use_of(parameter.name, function)
    if use is None and _VAGUE.fullmatch(name):
        return None
    if use == "sign" or default == -1 or (use is None and (_SIGN.fullmatch(name) or default == 1)):
        return (-1, 1) if default == -1 else (1, -1)
    if is_required:
        return (True, False) if _FORWARD.fullmatch(name) else (False, True)
    return default, type(default)(not default)


def _use_of(name: str, function: Callable[..., Any]) -> str | None:
    """Whether the function's body treats a parameter as a `truth` or as a `sign`."""
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(function)))
    except (OSError, TypeError, SyntaxError):
        return None

    def is_it(node: ast.AST) -> bool:
        while isinstance(node, ast.UnaryOp) and not isinstance(node.op, ast.Invert):
            node = node.operand
        return isinstance(node, ast.Name) and node.id == name

    uses = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.If | ast.IfExp) and is_it(node.test):
            return "truth"
        if isinstance(node, ast.Compare) and is_it(node.left):
            test = ast.unparse(node).removeprefix(name).strip()
            if re.fullmatch(r"(==|!=|is|is not) (0|True|False)", test):
                return "truth"
            uses.add(bool(re.fullmatch(r"\S+ -1|[<>]=? 0|[=!]= 1", test)))
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
            uses.add(is_it(node.left) or is_it(node.right))
    return "sign" if True in uses else None


def _is_container(annotation: str) -> bool:
    return bool(_ARRAY.search(annotation) or _SEQUENCE.search(annotation))


def _spelled_out(annotation: Any, scope: dict[str, Any]) -> str:
    """The annotation as text, with strings and aliases resolved where they can be."""
    if annotation is _Kind.empty:
        return ""
    with suppress(Exception):
        if isinstance(annotation, str):
            annotation = eval(annotation, dict(scope))
        if hasattr(annotation, "__value__"):
            return f"{annotation!r} {annotation.__value__!r}"
    return annotation if isinstance(annotation, str) else repr(annotation)
