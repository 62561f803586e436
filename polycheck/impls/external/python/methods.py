"""Methods and callable classes as plain functions, which build their own instance."""

import inspect
import re
import sys
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from polycheck.impls.external.python.binding import modulus_of
from polycheck.impls.external.python.parameters import Interface, interface_of

_PEER = re.compile(r"other|rhs|that|o")
_PRODUCT = re.compile(r"mul|times|prod|conv")
_PLAIN = (int, float, str, bool, tuple, type(None))


class Method:
    """Its parameters are the constructor's required ones, the method's, and the constructor's other ones.

    An instance that holds no operand is kept, as a user would keep it, for every call that it suits.
    """

    def __init__(self, owner: type, name: str) -> None:
        self._owner, self._name = owner, name
        self.__name__ = owner.__name__ if name == "__call__" else f"{owner.__name__}.{name}"
        self.unbound = getattr(owner, name)
        self.__doc__ = self.unbound.__doc__
        self._instances: dict[tuple[Any, ...], Any] = {}
        self._builder, unbound = interface_of(owner), interface_of(self.unbound)
        self._own = unbound.parameters[1:]
        own = {parameter.name for parameter in self._own}
        built = [parameter for parameter in self._builder.parameters if parameter.name not in own]
        first = [parameter for parameter in built if parameter.required]
        is_operator = any(_PEER.fullmatch(p.name) for p in self._own) or not self._own
        if is_operator and not first:  # As in `Poly(coefficients=None)`.
            first = [
                replace(p, required=True) for p in built[:1] if p is not modulus_of(self._builder, None, ())
            ]
        rest = [replace(p, positional=False, directions=None) for p in built if not p.required]
        rest = [parameter for parameter in rest if parameter.name not in {p.name for p in first}]
        shown = f"{owner.__name__}({', '.join('...' for _ in first[:1])})" + f".{name}" * (name != "__call__")
        self.interface: Interface = replace(
            unbound,
            name=shown,
            parameters=(*first, *self._own, *rest),
            wants_arrays=unbound.wants_arrays or self._builder.wants_arrays,
            built_from=tuple(parameter.name for parameter in built),
        )

    def __call__(self, *positional: Any, **keywords: Any) -> Any:
        names = [parameter.name for parameter in self.interface.parameters if parameter.positional]
        values = dict(zip(names, positional, strict=False)) | keywords
        building = {p.name: values[p.name] for p in self._builder.parameters if p.name in values}
        operand = next((name for name, value in building.items() if not isinstance(value, _PLAIN)), None)
        if operand:
            instance = self._owner(**building)
        elif (instance := self._instances.get(key := tuple(building.items()))) is None:
            instance = self._instances[key] = self._owner(**building)
        own = {parameter.name: parameter for parameter in self._own}
        values = {name: value for name, value in values.items() if name in own or name not in building}
        for name in own.keys() & values.keys() if operand else ():
            is_peer = _PEER.fullmatch(name) or self._owner.__name__ in own[name].annotation
            if (is_peer or _PRODUCT.search(self._name)) and not isinstance(values[name], _PLAIN):
                values[name] = self._owner(**building | {str(operand): values[name]})
        leading = [values.pop(name) for name in names[: len(positional)] if name in own]
        answer = getattr(instance, self._name)(*leading, *positional[len(names) :], **values)
        return instance if answer is None and operand else answer


def as_function(function: Callable[..., Any], owner: object = None, name: str = "") -> Callable[..., Any]:
    """`owner` is what it was found in under `name`, if that is known."""
    if inspect.isclass(function):
        is_callable = any("__call__" in vars(base) for base in function.__mro__)
        return Method(function, "__call__") if is_callable else function
    if owner is None and inspect.isfunction(function):
        *path, name = function.__qualname__.split(".")
        owner = sys.modules.get(function.__module__)
        for part in path:
            owner = getattr(owner, part, None)
    if not inspect.isclass(owner) or inspect.getattr_static(owner, name, None) is not function:
        return function
    # A class may be a mere namespace, whose functions take no instance.
    first = interface_of(function).parameters[:1]
    return Method(owner, name) if first and first[0].name in ("self", "this") else function
