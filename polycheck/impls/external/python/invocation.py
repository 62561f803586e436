"""One use of a Python function: its arguments, made afresh, and where its answer is to be found."""

from collections.abc import Callable, Iterable
from numbers import Integral
from typing import Any

from polycheck.base.errors import PolycheckError
from polycheck.contract import Call
from polycheck.impls.external.python import answers, manners, operands, roots
from polycheck.impls.external.python.binding import Binding
from polycheck.impls.external.python.operands import Form

IN_PLACE_NOTE = "returns None, so the result is read from its first argument"


class Invocation:
    def __init__(
        self, function: Callable[..., Any], binding: Binding, call: Call, form: Form, element: str | None
    ) -> None:
        self._function, self.binding, self.call, self.form = function, binding, call, form
        self.note: str | None = None
        signature, roles = call.signature, binding.roles
        self._is_split = "re" in roles
        names = ("re", "im") if self._is_split else signature.vectors
        given = operands.parts_of(call, form) if self._is_split else operands.operands_of(call, form, element)
        self._operands = [manners.laid_out(operands.copied(value), call.manner or "") for value in given]
        self._originals = list(map(operands.copied, self._operands)) if call.manner else given
        if call.aliased:
            self._operands[1] = self._operands[0]
        self._watched = slice(None)
        self.values: dict[str, Any] = operands.lengths_of(call) | {"mod": call.mod}
        self.values |= dict(zip(signature.parameters, call.args, strict=True))
        self.values |= dict(zip(names, self._operands, strict=True))
        if "pairs" in roles:
            self.values["pairs"] = list(zip(*self._operands, strict=True))
        if "out" in roles:
            self.values["out"] = operands.buffer_for(call, self._operands[0], element)
        if binding.root:
            self.values["root"] = roots.value_of(form.root, call)
        if binding.directions:
            self.values["direction"] = binding.directions[call.inverse]
        self._options = self._optional_arguments()

    def __call__(self) -> Any:
        """The answer, from wherever the function left it."""
        if self.form.each_point:
            return [self._result(self.values | {"points": point}) for point in self.values["points"]]
        raw, signature = self._result(self.values), self.call.signature
        if self.binding.calls_answer:
            return self._at_the_query(raw)
        if "out" in self.binding.roles and (
            raw is None or (signature.output_length and isinstance(raw, Integral))
        ):
            return self.values["out"] if signature.output_length else self.values["out"][0]
        if raw is not None or not signature.output_length or signature.may_return_none:
            return raw
        if self._is_split:
            self._watched, self.note = slice(0), "returns None, so the result is read from its two arguments"
            return tuple(self._operands)
        self._watched, self.note = slice(1 + self.call.aliased, None), IN_PLACE_NOTE
        return self._operands[0]

    @property
    def has_mutated(self) -> bool:
        """Whether it changed an operand other than to leave its answer there."""
        return any(map(operands.differs, self._operands[self._watched], self._originals[self._watched]))

    def _at_the_query(self, raw: Any) -> Any:
        """A function that takes no query gives the polynomial, or, as in secret sharing, its value at 0."""
        query = self.values[str(self.call.signature.query)]
        if callable(raw) or raw is None or isinstance(raw, Iterable):
            return raw(query)
        if query != 0:
            raise PolycheckError("it takes no query; if it gives the value at 0, pass --query-range 0:0")
        return raw

    def _result(self, values: dict[str, Any]) -> Any:
        if self.form.point_first:
            names = self.call.signature.parameters
            values = values | {name: values[names[place - 1]] for place, name in enumerate(names)}
        positional, keywords = self.binding.arrange(values)
        return answers.drained(self._function(*positional, **keywords, **self._options), self.call)

    def _optional_arguments(self) -> dict[str, Any]:
        call, names = self.call, self.binding.optional
        dims = len(call.axes[0])
        options: dict[str, Any] = {"mode": call.mode.partition("-")[0]} if "mode" in names else {}
        if call.size and "size" in names:
            options[names["size"]] = (
                call.size if dims > 1 or names["size"] in ("s", "shape") else call.size[0]
            )
        elif call.size and not (self.binding.terms or (call.inverse and call.signature.takes_real)):
            raise PolycheckError("this call sets the answer's length, and the function has no n= or s=")
        if axes := manners.axes_for(call.manner or "", dims):
            if "axis" not in names:
                raise PolycheckError("this call names an axis, and the function has no axis= or axes=")
            options[names["axis"]] = axes if names["axis"] == "axes" or dims > 1 else axes[0]
        elif "s" in options and names.get("axis") == "axes":  # NumPy asks for both or neither.
            options["axes"] = tuple(range(dims))
        return options
