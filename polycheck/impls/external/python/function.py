"""A user's Python function as a kernel."""

import ast
import contextlib
import functools
import inspect
import os
import pickle
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any, Self

from polycheck.base.errors import PolycheckError
from polycheck.contract import SIGNATURES, Contract
from polycheck.impls.external.isolation.clock import Clock
from polycheck.impls.external.python.binding import Binding, Calling, bind, modulus_of
from polycheck.impls.external.python.direct import HIGHEST_FIRST, DirectRunner, Functions, NotingRunner
from polycheck.impls.external.python.expressions import Expression, Setup
from polycheck.impls.external.python.methods import as_function
from polycheck.impls.external.python.parameters import Parameter, interface_of, name_of
from polycheck.impls.external.sources import is_installed
from polycheck.impls.kernel import Kernel
from polycheck.impls.runner import Limits, Runner
from polycheck.impls.target import Target
from polycheck.workers import pickling


class PythonKernel(Kernel):
    """What a signature tells about a kernel, wherever its function lives."""

    calling: Calling

    @property
    def _op(self) -> str | None:
        return self.contracts[0].op if self.contracts else None

    @property
    def _modulus(self) -> Parameter | None:
        return modulus_of(self.calling.forward, self._op, self.calling.arguments)

    @property
    def takes_modulus(self) -> bool:  # type: ignore[override]
        return self._modulus is not None

    @property
    def needs_modulus(self) -> bool:  # type: ignore[override]
        return self._modulus is not None and self._modulus.required

    @property
    def default_modulus(self) -> int | None:  # type: ignore[override]
        default = self._modulus.default if self._modulus else None
        return default if isinstance(default, int) else None

    @property
    def has_inverse(self) -> bool:  # type: ignore[override]
        if self.calling.inverse or not self.calling.flag:
            return self.calling.inverse is not None
        if self._op:
            return SIGNATURES[self._op].is_transform
        return self.binding("ntt", True) is not None or self.binding("dft", False) is not None

    @property
    def likely_ops(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(op for op in SIGNATURES if self.binding(op, "modular" in SIGNATURES[op].domains))

    def binding(self, op: str, has_modulus: bool, inverse: bool = False) -> Binding | None:
        """None if its signature does not fit the operation."""
        interface = self.calling.interfaces[-1 if inverse else 0]
        try:
            return bind(interface, op, has_modulus, self.calling.arguments)
        except PolycheckError:
            return None

    def variations(self, contract: Contract, inverse: bool = False) -> dict[str, str]:
        binding = self.binding(contract.op, contract.mod is not None, inverse)
        if binding is None:
            return {}
        offered = {"n": binding.terms or binding.optional.get("size"), "axes": binding.optional.get("axis")}
        return {name: parameter for name, parameter in offered.items() if parameter}

    def _require_callable(self) -> None:
        for op, has_modulus in {(contract.op, contract.mod is not None) for contract in self.contracts}:
            for interface in self.calling.interfaces:
                bind(interface, op, has_modulus, self.calling.arguments)

    def _told_the_order(self, runner: NotingRunner) -> Runner:
        if any(contract.coefficients == "highest-first" for contract in self.contracts):
            runner.habits |= {HIGHEST_FIRST}
        return runner


class FunctionKernel(PythonKernel):
    """With `call`, `function` only says whose module the code runs in, and may be that module."""

    snapshot: bytes | None = None

    def __init__(
        self,
        function: Callable[..., Any] | ModuleType,
        *,
        name: str | None = None,
        contracts: Sequence[Contract] = (),
        inverse: Callable[..., Any] | None = None,
        input: str | None = None,
        arguments: Mapping[str, Any] | None = None,
        call: str | None = None,
        inverse_call: str | None = None,
        setup: str | Setup | None = None,
        target: Target | None = None,
    ) -> None:
        if inverse is not None and inverse_call is not None:
            raise PolycheckError("give --inverse or --inverse-call, not both")
        arguments = dict(arguments or {})
        prepared = setup if setup is None or isinstance(setup, Setup) else Setup(setup, function)

        def callable_from(role: str, given: Any, flag: str, code: str | None) -> Callable[..., Any]:
            if code is not None:
                return Expression(flag, code, function, prepared, arguments)
            if not callable(given):
                raise PolycheckError(f"{role} must be a function, not {type(given).__name__}")
            return as_function(given)

        forward, backward = callable_from("a kernel", function, "--call", call), None
        if inverse is not None or inverse_call is not None:
            backward = callable_from("an inverse", inverse, "--inverse-call", inverse_call)
        self.name = name or name_of(function)
        self.contracts = tuple(contracts)
        self.summary = (inspect.getdoc(function) or "").partition("\n")[0]
        interfaces = interface_of(forward), None if backward is None else interface_of(backward)
        self.calling = Calling(*interfaces, input, arguments)
        self.functions = Functions(forward, backward, self.calling, prepared)
        self.function = function
        # As `polycheck.check` takes them.
        self.options: dict[str, Any] = {"inverse": inverse, "input": input, "arg": arguments, "call": call}
        self.options |= {"inverse_call": inverse_call, "setup": prepared and prepared.text}
        self._known_target = target

    @property
    def target(self) -> Target | None:
        # Looked up late: while a decorator runs, its function has no name in the module yet.
        return self._known_target or _find_target(self.function, self.options)

    @target.setter
    def target(self, target: Target | None) -> None:
        self._known_target = target

    def __getstate__(self) -> dict[str, Any]:
        """A function that travels by value can no longer be found in its module."""
        return vars(self) | {"_known_target": self.target}

    def as_it_is_now(self) -> Self:
        twin = self.under(self.contracts)
        with contextlib.suppress(Exception):  # Opening it in isolation says why it cannot be pickled.
            twin.snapshot = self.snapshot or pickling.dumps(self.functions)
        return twin

    def open(self, limits: Limits) -> Runner:
        self._require_callable()
        if not limits.isolate:
            return self._told_the_order(DirectRunner(self.functions))
        from polycheck.impls.external.isolation.isolated import IsolatedRunner

        opener = functools.partial(_runner, self.snapshot or self.functions)
        return self._told_the_order(IsolatedRunner(self.name, opener, limits))


def _runner(functions: Functions | bytes, clock: Clock) -> DirectRunner:
    return DirectRunner(pickle.loads(functions) if isinstance(functions, bytes) else functions, clock)


def _find_target(function: Any, options: Mapping[str, Any]) -> Target | None:
    text = _place_of(function) if inspect.ismodule(function) else _address(function)
    inverse = None if options["inverse"] is None else _address(options["inverse"])
    arguments = options["arg"]
    if text is None or (options["inverse"] is not None and inverse is None):
        return None
    try:
        if ast.literal_eval(repr(arguments)) != arguments:
            return None
    except (ValueError, SyntaxError):
        return None
    typed = tuple(f"{name}={value!r}" for name, value in arguments.items())
    return Target(text, **{**options, "inverse": inverse, "arg": typed}, folder=Path.cwd())


def _address(function: Callable[..., Any]) -> str | None:
    """The text that names `function` on the command line."""
    module = sys.modules.get(getattr(function, "__module__", None) or "")
    if module is None:
        return None
    name = getattr(function, "__qualname__", "")
    found: object = module
    for part in name.split("."):
        found = getattr(found, part, None)
    if found is not function and not (inspect.ismethod(function) and found == function):
        name = next((key for key, value in vars(module).items() if value is function), "")
    place = _place_of(module)
    return f"{place}:{name}" if name and place else None


def _place_of(module: ModuleType) -> str | None:
    file = Path(getattr(module, "__file__", None) or "")
    if module.__name__ == "__main__" and not file.is_file():
        return None
    if file.suffix != ".py" or is_installed(file):
        return module.__name__
    return Path(os.path.relpath(file)).as_posix()
