"""Runs LLVM code. Known words are computed; words that depend on the data become wires of a circuit."""

from collections.abc import Callable, Sequence
from functools import partial

from polycheck.base.frames import with_room
from polycheck.proofs.circuit import Gate, TooLarge, Undecided, Wire
from polycheck.proofs.tracing import library, promises
from polycheck.proofs.tracing.constants import Constants
from polycheck.proofs.tracing.flow import EXIT, RESULT, STACK, Function, Jump, Registers
from polycheck.proofs.tracing.instructions import translate
from polycheck.proofs.tracing.memory import NULL, Block, Changes, Either, Memory, Value, as_pointer
from polycheck.proofs.tracing.syntax import Module

MOST_STEPS = 200_000_000  # Instructions in one call.
_MOST_ROUNDS = 3  # Of a loop that ends on the data.
_MOST_NESTED = 24


class Machine(Memory):
    def __init__(self, module: Module) -> None:
        super().__init__()
        self._module = module
        self.constants = Constants(module, self)
        self.steps, self.most_steps = 0, MOST_STEPS
        self._callees: dict[tuple[Block, tuple[int, ...], bool], Callable[..., Value]] = {}
        self._functions: dict[str, Function] = {}
        self._open_forks: list[tuple[Function, int]] = []

    def call(self, name: str, signature: tuple[int, ...], *arguments: Value) -> Value:
        """From outside. `signature` has the bits of the result and then of each argument."""
        self.guard, self.journal, self.location, self._open_forks = None, None, None, []
        self.most_steps = self.steps + MOST_STEPS
        try:
            return with_room(self.callee(self.constants.address(name), signature, False), *arguments)
        except RecursionError:
            raise TooLarge("its calls nest too deeply", self.location) from None

    def callee(self, pointer: Value, signature: tuple[int, ...], is_users: bool) -> Callable[..., Value]:
        block = as_pointer(pointer)[0]
        key = block, signature, is_users
        if key not in self._callees:
            if block.kind != "function":
                raise Undecided("this calls what is not a function")
            if block.name not in self._module.functions:
                self._callees[key] = library.external(self, block.name[1:], signature, is_users)
                return self._callees[key]
            if block.name not in self._functions:
                self._functions[block.name] = Function(block.name, self._module, self.constants)
            function = self._functions[block.name]
            if function.signature != signature:
                raise Undecided(f"this calls {block.name[1:]} with other types than it was defined with")
            self._callees[key] = partial(self._enter, function)
        return self._callees[key]

    def _enter(self, function: Function, *arguments: Value) -> Value:
        r = function.template.copy()
        stack = r[STACK] = []
        outer = watchers = self.watchers
        if function.promise:
            watchers = [*watchers, promises.without_effects(function.promise)]
        for (register, copied, align, is_restricted), value in zip(
            function.parameters, arguments, strict=True
        ):
            if copied:
                stack.append(Block("stack", copied.size, max(align, copied.align)))
                value = library.move(self, (stack[-1], 0), value, copied.size)
            if is_restricted:
                value, watcher = promises.restricted(as_pointer(value))
                watchers = [*watchers, watcher]
            r[register] = value
        self.watchers = watchers
        try:
            self._run(function, r, 0, EXIT)
        finally:
            self.watchers = outer
        for register in function.never_null:
            if _may_be_null(r[register]):
                raise Undecided("this passes or returns a null pointer as a reference, or as nonnull")
        for block in stack:
            self.reset(block, is_alive=False)
        return r[RESULT]

    def _run(self, function: Function, r: Registers, block: int, stop: int) -> None:
        template = function.template
        while block != stop:
            if block == EXIT:
                raise Undecided("the arms of a branch on the data do not meet again")
            code = function.code[block]
            if code is None:
                code = function.code[block] = translate(self, function, block)
            if len(r) < len(template):  # A block's constants get their registers when it is first reached.
                r += template[len(r) :]
            steps, jump, locations = code
            self.steps += len(locations)
            step = None
            try:
                if self.steps > self.most_steps:
                    raise TooLarge(f"one call runs over {MOST_STEPS} instructions; lower --max-len")
                for step in steps:
                    step(r)
                step = None
                block = jump(r)
            except Undecided as problem:
                problem.location = problem.location or locations[steps.index(step) if step else -1]
                raise

    def fork(
        self,
        function: Function,
        block: int,
        r: Registers,
        condition: Wire,
        edges: Sequence[Jump],
        location: str | None,
    ) -> int:
        """Run both arms of a branch on the data, and select between their results where they meet.

        An arm that cannot be followed is dropped, and the circuit claims that no input takes it.
        """
        if self._open_forks.count((function, block)) == _MOST_ROUNDS or len(self._open_forks) == _MOST_NESTED:
            raise Undecided("how often this runs depends on the data")
        join, guard, journal = function.joins[block], self.guard, self.journal
        arms: list[tuple[Registers, Changes]] = []
        self._open_forks.append((function, block))
        for taken, edge in zip((1, 0), edges, strict=True):
            own = r.copy()
            changes: Changes = {}
            self.guard = when = self.emit(Gate("when", 1, 1), (condition, taken), location)
            self.journal = changes
            try:
                self._run(function, own, edge(own), join)
                arms.append((own, self.undo(changes)))
            except TooLarge:
                raise
            except Undecided as problem:
                self.undo(changes)
                self.guard = when
                self.emit(Gate("never", 1, 1, problem.reason), (), problem.location or location)
                stopped = problem
            self.guard, self.journal = guard, journal
        self._open_forks.pop()
        if not arms:
            raise stopped
        (first, first_changes), (second, second_changes) = arms[0], arms[-1]
        self.merge(condition, first_changes, second_changes, location)
        for registers in (r, first, second):
            registers += function.template[len(registers) :]
        for register, bits in function.carried.items():
            a, b = first[register], second[register]
            r[register] = a if a is b else self.select(condition, a, b, bits, location)
        return join


def _may_be_null(value: Value) -> bool:
    return _may_be_null(value.first) or _may_be_null(value.second) if type(value) is Either else value == NULL
