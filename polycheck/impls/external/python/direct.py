"""Calling a Python function in this process, and learning from its refusals how it wants to be called."""

import functools
import os
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Number
from pathlib import Path
from typing import Any

import numpy as np

from polycheck.base.errors import ContractError, PolycheckError
from polycheck.base.vectors import as_vector
from polycheck.contract import Call
from polycheck.impls.external.isolation import tracebacks
from polycheck.impls.external.isolation.clock import Clock
from polycheck.impls.external.python import answers, manners, roots
from polycheck.impls.external.python.binding import Binding, Calling, bind
from polycheck.impls.external.python.expressions import Setup
from polycheck.impls.external.python.invocation import Invocation
from polycheck.impls.external.python.operands import Form, copied, differs, interleaves
from polycheck.impls.external.python.root_trials import Transform, fitting_kind, undoes
from polycheck.impls.external.python.suggestions import refuses_the_type, wants_a_table, wants_objects
from polycheck.impls.external.sources import is_installed
from polycheck.impls.runner import Mishap, Outcome, Runner

_LIST_DTYPES = (None, "int64", "float64", "complex128")
_REJECTIONS = ("TypeError", "AttributeError", "TypingError", "ArgumentError")
_MISCALLED = re.compile(
    r"NameError|TypeError: .*(required (positional|keyword)|positional argument|keyword arg)"
)
_OF_PYTHON_2 = ("xrange", "long", "unicode", "basestring")
_THREADS, _ROUNDS = 4, 3
_ROOTED = 8  # A length that tells the kinds of root apart.
_TABLE_LENGTHS = (16, 64, 256)  # A function may take only one.
PYTHON_2 = "it is written for Python 2"
ARRAYS_NOTE = "called with NumPy arrays"
HIGHEST_FIRST = "a polynomial object is read highest first"


@dataclass(frozen=True)
class Functions:
    forward: Callable[..., Any]
    inverse: Callable[..., Any] | None
    calling: Calling
    setup: Setup | None = None


class NotingRunner(Runner):
    """A runner that learns how its kernel wants to be called."""

    habits: frozenset[str] = frozenset()

    @property
    def detected(self) -> dict[str, Any]:
        return {"input": "numpy"} if "arrays" in self.habits else {}

    def _note(self, note: str) -> None:
        if note not in self.notes:
            self.notes += (note,)


class DirectRunner(NotingRunner):
    def __init__(self, functions: Functions, clock: Clock | None = None) -> None:
        self._functions = functions
        self._clock = clock or Clock()
        self._bindings: dict[tuple[str, bool, bool], Binding] = {}
        self._returned: tuple[Any, Any] | None = None  # The last answer, and a copy of it.

    def run(self, call: Call, timeout: float | None = None) -> Outcome:
        earlier, self._returned = self._returned, None
        with warnings.catch_warnings(action="ignore"):
            outcome, error, form = self._in_the_form_it_takes(call)
        if error and _MISCALLED.match(said := tracebacks.one_line(error)):
            for frame in tracebacks.frames(error)[-1:]:
                if frame.filename.startswith("<--"):
                    raise PolycheckError(f"{frame.filename.strip('<>')} raised {said}")
        if isinstance(error, NameError) and error.name in _OF_PYTHON_2:
            raise PolycheckError(f"{PYTHON_2}: {error} ({_location(error)})")
        if form.arrays and call.manner is None:
            self._note(ARRAYS_NOTE)
        if form.each_point:
            self._note("called once for each point")
        if form.text:
            self._note("called with decimal text")
        if form.point_first:
            self._note("called with the point first")
        if form.complex_fixed:
            self._note("given fixed-point values as complex numbers")
        return replace(outcome, clobbered=True) if earlier and differs(*earlier) else outcome

    def _in_the_form_it_takes(self, call: Call) -> tuple[Outcome, BaseException | None, Form]:
        calling = self._functions.calling
        arrays = "inverse arrays" if call.inverse else "arrays"
        wants_arrays = call.dtype not in _LIST_DTYPES or arrays in self.habits
        wants_arrays = wants_arrays or calling.interface(call).wants_arrays
        form = Form(
            call.manner not in (None, "threads")
            or (calling.input == "numpy" if calling.input else wants_arrays),
            "complex" in self.habits and interleaves(call),
            "each point" in self.habits and call.signature.kind == "evaluation",
            f"point first in {call.op}" in self.habits,
            "text" in self.habits and call.signature.kind == "integer",
        )
        form = replace(form, root=self._root_for(call, form))
        outcome, error = self._attempt(call, form)
        if call.manner:
            return outcome, error, form
        if interleaves(call) and not self.habits & {"complex", "interleaved"}:
            if not outcome.mishap and outcome.value.dtype.kind != "c":
                self.habits |= {"interleaved"}
            elif not (retried := self._attempt(call, other := replace(form, complex_fixed=True)))[0].mishap:
                self.habits |= {"complex"}
                return *retried, other
        if outcome.mishap and self._takes_one_point(call, form):
            self.habits |= {"each point"}
            return self._in_the_form_it_takes(call)
        if error and self._takes_text(call, form):
            return self._in_the_form_it_takes(call)
        if isinstance(error, TypeError) and self._takes_the_point_first(call, form):
            return self._in_the_form_it_takes(call)
        if error and not form.arrays and calling.input is None and _is_rejection(error):
            again, new_error = self._attempt(call, other := replace(form, arrays=True))
            if new_error is None:
                self.habits |= {arrays}
                return again, None, other
            self._require_plain_operands(call, error, new_error)
            if "list" in tracebacks.one_line(error) and not _is_rejection(new_error):
                return again, new_error, form
        return outcome, error, form

    def _root_for(self, call: Call, form: Form) -> str:
        """Of the kinds that the parameter's name allows, the first with which it is a transform."""
        if (name := self._binding(call).root) is None:
            return ""
        kinds = roots.kinds_of(name) if call.signature.is_transform else (roots.GENERATOR,)
        if kinds == roots.TABLES:
            kind = self._table_for(call, form)
        else:
            known = [kind for kind in (roots.OF_N, roots.OF_2N, roots.GENERATOR) if kind in self.habits]
            if not known and len(kinds) > 1 and call.mod:
                n = call.length if call.length >= _ROOTED or (call.mod - 1) % (2 * _ROOTED) else _ROOTED
                known = [fitting_kind(kinds, self._handed(call, form), n, call.mod) or kinds[0]]
                if n < _ROOTED:  # So short a transform tells nothing.
                    return roots.as_named(known[0], name)
                self.habits |= {known[0]}
            kind = roots.as_named((known or kinds)[0], name)
        self._note(f"called with {name} = {roots.in_words(kind)}")
        return kind

    def _table_for(self, call: Call, form: Form) -> str:
        """Decided once for each direction. A table has too many possible forms to blame the function."""
        tag = "inverse: " if call.inverse else "forward: "
        if known := [habit.removeprefix(tag) for habit in self.habits if habit.startswith(tag)]:
            return known[0]
        given, mod = self._handed(call, form), call.mod
        lengths = [n for n in _TABLE_LENGTHS if mod is None or (mod - 1) % n == 0]
        if call.inverse:
            forward = given(self._root_for(replace(call, inverse=False), form))
            back = self._handed(call, form, inverse=True)
            either = [way + kind for kind in roots.TABLES for way in (roots.INVERSE, "")]
            found = (kind for n in lengths for kind in either if undoes(back(kind), forward, n, mod))
        else:
            found = (kind for n in lengths if (kind := fitting_kind(roots.TABLES, given, n, mod)))
        if (kind := next(found, None)) is None:
            raise PolycheckError(wants_a_table(self._functions.calling, self._binding(call), call))
        self.habits |= {tag + kind}
        return kind

    def _handed(self, call: Call, form: Form, inverse: bool = False) -> Callable[[str], Transform]:
        """The function on operands of our own, given a root of some kind."""

        def transform(kind: str, x: Sequence[Any]) -> Any:
            operand = as_vector(list(x)) if call.mod else np.array(x, call.args[0].dtype)
            probe = replace(call, args=(operand,), inverse=inverse, manner=None, size=())
            return self._attempt(probe, replace(form, root=kind))[0].value

        return lambda kind: functools.partial(transform, kind)

    def _require_plain_operands(self, call: Call, of_lists: BaseException, of_arrays: BaseException) -> None:
        """A function that asks plain operands of every kind for what they lack wants objects of its own."""
        lacking = [getattr(error, "obj", None) for error in (of_lists, of_arrays)]
        of_elements = all(isinstance(thing, Number) for thing in lacking)
        is_refused = "was read" not in self.habits and (of_elements or refuses_the_type(of_lists))
        if not (is_refused or list(map(type, lacking)) == [list, np.ndarray]) or call.shapes or call.size:
            return
        # If it takes another length, then this is a fault on one of its paths.
        resized = [
            as_vector([v.tolist()[0] + i for i in range(4 if call.length == 2 else 2)]) for v in call.vectors
        ]
        other = replace(call, args=(*resized, *call.args[len(resized) :]))
        form = Form(root=self._root_for(call, Form()))
        if isinstance(self._attempt(other, form)[1], type(of_lists)):
            raise PolycheckError(wants_objects(self._functions.calling, self._binding(call), call, of_lists))

    def _takes_one_point(self, call: Call, form: Form) -> bool:
        """Decided once, on an input of our own, so that a fault cannot change the way of calling."""
        if call.signature.kind != "evaluation" or self.habits & {"each point", "all points"}:
            return False
        probe = replace(call, args=(as_vector([1, 0, 1]), as_vector([0, 1])), aliased=False)
        if (
            self._attempt(probe, form)[0].mishap
            and not self._attempt(probe, replace(form, each_point=True))[0].mishap
        ):
            return True
        self.habits |= {"all points"}
        return False

    def _takes_text(self, call: Call, form: Form) -> bool:
        """Whether it multiplies two numbers of our own only when they are written out."""
        if call.signature.kind != "integer" or self.habits & {"text", "integers"}:
            return False
        probe = replace(call, args=(as_vector([123]), as_vector([45])), aliased=False)
        stops = [
            self._attempt(probe, replace(form, text=text))[0].mishap is not None for text in (False, True)
        ]
        self.habits |= {"text" if stops == [True, False] else "integers"}
        return "text" in self.habits

    def _takes_the_point_first(self, call: Call, form: Form) -> bool:
        """Whether it takes an input of our own in that order, and in no form in the documented one."""
        signature, binding, tried = call.signature, self._binding(call), f"the order in {call.op}"
        has_a_point = (
            signature.query == "k" and signature.kind != "series"
        ) or signature.kind == "evaluation"
        if not has_a_point or tried in self.habits or not {*signature.parameters} <= {*binding.positional}:
            return False
        self.habits |= {tried}
        each_point = signature.kind == "evaluation"
        nodes = [as_vector([1, 2, 4])] * len(signature.vectors)
        probe = replace(
            call, args=(nodes[0], as_vector([3, 5])) if each_point else (*nodes, 3), aliased=False
        )

        def works(**changes: Any) -> bool:
            value = self._attempt(probe, replace(form, **changes))[0].value
            return value is not None and np.shape(value) == probe.output_shape

        if works() or works(arrays=True) or works(arrays=True, each_point=each_point):
            return False
        if not any(works(point_first=True, each_point=each_point, arrays=it) for it in (False, True)):
            return False
        self.habits |= {f"point first in {call.op}", *["each point"] * each_point}
        return True

    def _attempt(self, call: Call, form: Form) -> tuple[Outcome, BaseException | None]:
        invocation = self._invocation(call, form)
        try:
            if self._functions.setup:
                with self._clock:
                    self._functions.setup.prepare(invocation.values)
            with self._clock:
                raw = self._among_threads(invocation) if call.manner == "threads" else invocation()
        except answers.Endless:
            return Outcome(mishap=Mishap("garbled", "yielded values without end")), None
        except (Exception, SystemExit) as error:
            if isinstance(error, PolycheckError) and not tracebacks.frames(error):
                raise
            return Outcome(None, _raised(error), self._clock.seconds, invocation.has_mutated), error
        seconds = self._clock.seconds
        for note in filter(None, [invocation.binding.note, invocation.note]):
            self._note(note)
        if call.signature.may_return_none and (raw is None or (type(raw) is int and raw == -1)):
            return Outcome(None, None, seconds, invocation.has_mutated), None
        try:
            value = self._read(raw, call, form)
        except Exception as error:
            if isinstance(error, answers.Foreign) and "was read" not in self.habits:
                raise PolycheckError(
                    f"its answer holds a {error}, which cannot be read as numbers; convert it in --call"
                ) from None
            reason = str(error) if isinstance(error, ContractError) else tracebacks.one_line(error)
            mishap = Mishap("garbled", f"returned something unreadable: {reason}")
            return Outcome(None, mishap, seconds, invocation.has_mutated), None
        if "was read" not in self.habits:
            self.habits |= {"was read"}
        if isinstance(raw, list | np.ndarray) and call.signature.output_length:
            self._returned = raw, (copied(raw) if isinstance(raw, list) else np.array(raw))
        return Outcome(value, None, seconds, invocation.has_mutated), None

    def _binding(self, call: Call) -> Binding:
        calling, key = self._functions.calling, (call.op, call.mod is not None, call.inverse)
        if key not in self._bindings:
            self._bindings[key] = bind(calling.interface(call), *key[:2], calling.arguments)
        return self._bindings[key]

    def _invocation(self, call: Call, form: Form) -> Invocation:
        functions = self._functions
        function = functions.inverse if call.inverse and functions.inverse else functions.forward
        return Invocation(
            function, self._binding(call), call, form, functions.calling.interface(call).element
        )

    def _read(self, raw: Any, call: Call, form: Form) -> Any:
        raw = manners.taken_back(raw, call.manner or "", len(call.axes[0]))
        if call.signature.output_length and (terms := answers.coefficients_of(raw)) is not None:
            raw = terms + [0] * (call.output_shape[0] - len(terms))
            if self._lists_highest_first(call, form):
                raw.reverse()
        value = answers.value_of(raw, call)
        is_no_root = call.signature.may_return_none and not len(value) and call.args[0].any()
        return None if is_no_root else value

    def _lists_highest_first(self, call: Call, form: Form) -> bool:
        """A product's answer is listed as its operands are read, which the square of [1, 0, ...] shows."""
        if call.signature.kind != "product":
            return HIGHEST_FIRST in self.habits
        if not self.habits & {"reads highest first", "reads lowest first"}:
            one = as_vector([1] + [0] * max(1, len(call.args[0]) - 1))
            with self._clock:
                terms = answers.coefficients_of(self._invocation(replace(call, args=(one, one)), form)())
            self.habits |= {"reads highest first" if terms and terms[0] == 0 else "reads lowest first"}
        return "reads highest first" in self.habits

    def _among_threads(self, invocation: Invocation) -> Any:
        """Its answer while other threads call it with other values: one that differs, if any does."""
        call = invocation.call
        results = list(self._concurrent_answers(invocation))
        alone = answers.value_of(invocation(), call)
        for result in results:
            if isinstance(result, BaseException):
                raise result
        return next((raw for raw in results if differs(answers.value_of(raw, call), alone)), results[0])

    def _concurrent_answers(self, invocation: Invocation) -> Iterator[Any]:
        call = invocation.call
        # Only the last operand is turned: a series' first term, and nodes, may have preconditions.
        can_turn = call.signature.kind != "series" and not call.inverse
        last = len(call.vectors) - 1
        for turn in range(_ROUNDS):
            calls = []
            for thread in range(_THREADS):
                args = list(call.args)
                args[last] = manners.another(args[last], (thread - turn) * can_turn)
                other = self._invocation(replace(call, args=tuple(args), aliased=False), invocation.form)
                calls.append(functools.partial(_answer_kept, other))
            yield manners.together(calls)[turn]


def _answer_kept(invocation: Invocation) -> Any:
    return copied(invocation())


def _raised(error: BaseException) -> Mishap:
    detail, location = tracebacks.full_text(error), _location(error)
    if isinstance(error, MemoryError):
        return Mishap("memory", "ran out of memory", detail, location)
    return Mishap("exception", f"raised {tracebacks.one_line(error)}", detail, location)


def _location(error: BaseException) -> str | None:
    """The innermost line of the user's own, or failing that of the library under check."""
    frames = [frame for frame in tracebacks.frames(error) if not frame.filename.startswith("<")]
    for frame in ([frame for frame in frames if not is_installed(Path(frame.filename))] or frames)[-1:]:
        file = Path(frame.filename)
        shown = Path(os.path.relpath(file)).as_posix() if file.is_relative_to(Path.cwd()) else file.name
        return f"{shown}:{frame.lineno}"
    return None


def _is_rejection(error: BaseException) -> bool:
    """Whether the error may be about the type of the operands, rather than about their values."""
    if any(kind.__name__ in _REJECTIONS for kind in type(error).__mro__):
        return True
    if refuses_the_type(error):
        return True
    line = "".join(frame.line or "" for frame in tracebacks.frames(error)[-1:])
    said = f"{tracebacks.one_line(error)} {line}".lower()
    refusal = isinstance(error, AssertionError | ValueError)
    return refusal and any(word in said for word in ("ndarray", "numpy array", "truth value of an array"))
