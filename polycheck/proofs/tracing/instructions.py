"""Each LLVM instruction, as a closure over a frame's registers."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NoReturn

from polycheck.proofs.circuit import ARITHMETIC, CASTS, COMPARISONS, Gate, Undecided, Wire, meaning, signed
from polycheck.proofs.tracing.calls import call_step
from polycheck.proofs.tracing.constants import ADDRESS_FLAGS, bytes_of
from polycheck.proofs.tracing.flow import EXIT, RESULT, STACK, Code, Function, Jump, Registers, Step
from polycheck.proofs.tracing.memory import UNSET, Block, as_pointer
from polycheck.proofs.tracing.syntax import POINTER, Tokens, Type, unsupported, words
from polycheck.proofs.tracing.values import as_condition, fields_of, known_number, on_addresses, pointer_from

if TYPE_CHECKING:
    from polycheck.proofs.tracing.machine import Machine

_BOOL = Type("int", 1, 1, 1)
_SWAPPED = {"ugt": "ult", "uge": "ule", "sgt": "slt", "sge": "sle"}
_FLOAT_OPS = ("fadd", "fsub", "fmul", "fdiv", "frem", "fneg", "fcmp", "sitofp", "uitofp", "fptosi", "fptoui")


def translate(machine: Machine, function: Function, block: int) -> Code:
    """An instruction that is not understood stops the proof only if it is reached."""
    steps: list[Any] = []
    locations = []
    for line in function.lines[block]:
        if " = phi " in line:
            continue
        instruction = Instruction(machine, function, block, line)
        try:
            closures = instruction.closures()
        except Undecided as problem:
            closures = [_failing(problem.reason)]
        steps += closures
        locations += [instruction.location] * len(closures)
    return steps[:-1], steps[-1], locations


def _failing(reason: str) -> Callable[[Registers], NoReturn]:
    def fail(r: Registers) -> NoReturn:
        raise Undecided(reason)

    return fail


def _needed(stated: int, shape: Type, tag: str | None) -> int:
    """Where clang sees that a cast pointer is misaligned, it states that alignment, and not the type's."""
    return max(stated, shape.align) if tag else stated


class Instruction:
    def __init__(self, machine: Machine, function: Function, block: int, line: str) -> None:
        self.machine, self.function, self.block, self.line = machine, function, block, line
        self.tokens = Tokens(line, function.module)
        self.location = function.module.location(line)
        self.name = self.tokens.take() if line[0] == "%" else "%unused"
        self.tokens.accept("=")

    def closures(self) -> list[Step | Jump]:
        self.tokens.accept("tail", "notail", "musttail")
        op = self.tokens.take()
        if op == "invoke":  # Nothing is ever thrown: the proof stops at a throw.
            return [self.op_call(), self._edge(words(self.line.rpartition(" to label ")[2])[0])]
        if op in ARITHMETIC or op == "icmp":
            return [self._binary(op)]
        if op in (*CASTS, "ptrtoint", "inttoptr", "bitcast"):
            return [self._cast(op)]
        if not hasattr(self, f"op_{op}"):
            raise unsupported("floating point" if op in _FLOAT_OPS else f"LLVM's `{op}`")
        return list(filter(None, [getattr(self, f"op_{op}")()]))

    def _typed(self) -> tuple[Type, int]:
        self.tokens.accept(",")
        shape = self.tokens.type()
        return shape, self.function.operand(self.tokens, shape)

    def result(self, shape: Type) -> int:
        return self.function.result(self.name, shape)

    def _binary(self, op: str) -> Step:
        flag = " ".join(self.tokens.accept_all("nsw", "nuw", "exact"))
        relation = self.tokens.take() if op == "icmp" else ""
        if relation and relation not in (*COMPARISONS, *_SWAPPED):
            raise unsupported(f"the comparison {relation}")
        shape, a = self._typed()
        self.tokens.expect(",")
        b = self.function.operand(self.tokens, shape)
        if relation in _SWAPPED:
            relation, a, b = _SWAPPED[relation], b, a
        gate = Gate(relation or op, shape.bits, 1 if relation else shape.bits, flag)
        result, known = self.result(_BOOL if relation else shape), meaning(gate)
        machine, location = self.machine, self.location

        def step(r: Registers) -> None:
            x, y = r[a], r[b]
            if type(x) is int and type(y) is int:
                r[result] = known(x, y)
            elif type(x) in (Wire, int) and type(y) in (Wire, int):
                r[result] = machine.emit(gate, (x, y), location)
            else:
                r[result] = on_addresses(gate, x, y)

        return step

    def _cast(self, op: str) -> Step:
        source, a = self._typed()
        self.tokens.expect("to")
        shape = self.tokens.type()
        result, machine, location = self.result(shape), self.machine, self.location
        if op not in CASTS:
            if not source.bits == shape.bits != 0:
                raise unsupported("a cast between kinds of value")

            def copy(r: Registers) -> None:  # An address stays an address, and is never a number.
                r[result] = pointer_from(r[a]) if op == "inttoptr" else r[a]

            return copy
        gate = Gate(op, source.bits, shape.bits)
        known = meaning(gate)

        def step(r: Registers) -> None:
            x = r[a]
            if type(x) is Wire:
                r[result] = machine.emit(gate, (x,), location)
            else:
                r[result] = known(x) if type(x) is int else machine.apply(gate, x)

        return step

    def op_select(self) -> Step:
        (_, c), (shape, a), (_, b) = self._typed(), self._typed(), self._typed()
        result, machine, location = self.result(shape), self.machine, self.location

        def step(r: Registers) -> None:
            if type(r[c]) is int:
                r[result] = r[a] if r[c] else r[b]
            else:
                r[result] = machine.select(as_condition(r[c]), r[a], r[b], shape.bits, location)

        return step

    def op_extractvalue(self) -> Step:
        shape, a = self._typed()
        index = self._only_index()
        result = self.result(shape.members[index % len(shape.members)])
        return lambda r: r.__setitem__(result, r[a] and r[a][index])

    def op_insertvalue(self) -> Step:
        (shape, a), (_, b) = self._typed(), self._typed()
        index, result = self._only_index(), self.result(shape)
        return lambda r: r.__setitem__(result, r[a] and [*r[a][:index], r[b], *r[a][index + 1 :]])

    def _only_index(self) -> int:
        self.tokens.expect(",")
        index = int(self.tokens.take())
        if self.tokens.accept(",") and self.tokens.next.isdigit():
            raise unsupported("a nested aggregate")
        return index

    def op_alloca(self) -> Step | None:
        if self.name in self.function.slots:
            return None
        shape = self.tokens.type()
        self.tokens.expect(",")
        count = self.function.constant(1) if self.tokens.next == "align" else self._typed()[1]
        align, result = self.tokens.alignment(), self.result(POINTER)

        def step(r: Registers) -> None:
            block = Block("stack", shape.size * known_number(r[count]), align)
            r[STACK].append(block)
            r[result] = block, 0

        return step

    def op_getelementptr(self) -> Step:
        self.tokens.accept_all(*ADDRESS_FLAGS)
        inner = Type("array", 0, 1, members=(self.tokens.type(),))
        shape, base = self._typed()
        result, fixed, strides = self.result(shape), 0, []
        while self.tokens.accept(",") and self.tokens.next[0] != "!":
            kind, index = self._typed()
            if inner.kind == "struct":
                field = self.function.template[index]
                fixed, inner = fixed + inner.offsets[field], inner.members[field]
            else:
                inner = inner.members[0]
                strides.append((index, kind.bits, inner.size))

        def step(r: Registers) -> None:
            block, offset = r[base] if type(r[base]) is tuple else as_pointer(r[base])
            for index, bits, stride in strides:
                if type(r[index]) is not int:
                    as_pointer(r[index] and 0)
                offset += signed(r[index], bits) * stride
            if not 0 <= offset + fixed <= block.size:
                raise Undecided(
                    f"this address is out of bounds: offset {offset + fixed}, of {block.size} bytes"
                )
            r[result] = block, offset + fixed

        return step

    def op_load(self) -> Step:
        self.tokens.accept_all("atomic", "volatile")
        shape = self.tokens.type()
        self.tokens.expect(",")
        self.tokens.type()
        is_slot = self.tokens.next in self.function.slots
        address, result = self.function.operand(self.tokens, POINTER), self.result(shape)

        def from_slot(r: Registers) -> None:
            r[result] = r[address]
            if r[address] is None:
                raise Undecided(UNSET)

        if is_slot:
            return from_slot
        align, machine = self.tokens.alignment(), self.machine
        if shape.kind == "struct":
            fields = fields_of(shape)

            def whole(r: Registers) -> None:
                block, offset = machine.checked(r[address], 0, align, "reads")
                values = (
                    (machine.load((block, offset + at), size, 1, None), kind) for at, size, kind in fields
                )
                r[result] = [pointer_from(value) if kind == "ptr" else value for value, kind in values]

            return whole
        size, is_pointer = bytes_of(shape), shape.kind == "ptr"
        tag = None if is_pointer else self.function.module.access_type(self.line)
        align = _needed(align, shape, tag)

        def step(r: Registers) -> None:
            pointer = r[address]
            cell = pointer[0].cells.get(pointer[1]) if type(pointer) is tuple else None
            is_plain = cell and cell[0] == size and cell[1] is not None and cell[2] in (tag, None)
            if cell and is_plain and not ((pointer[1] | pointer[0].align) % align or machine.watchers):
                value = cell[1]
            else:
                value = machine.load(pointer, size, align, tag)
            r[result] = pointer_from(value) if is_pointer and type(value) is not tuple else value

        return step

    def op_store(self) -> Step:
        self.tokens.accept_all("atomic", "volatile")
        shape, a = self._typed()
        self.tokens.expect(",", "ptr")
        if self.tokens.next in self.function.slots:
            slot = self.function.result(self.tokens.take(), shape)

            def to_slot(r: Registers) -> None:
                r[slot] = r[a]

            return to_slot
        address = self.function.operand(self.tokens, POINTER)
        align, machine = self.tokens.alignment(), self.machine
        if shape.kind == "struct":
            fields = fields_of(shape)

            def whole(r: Registers) -> None:
                block, offset = machine.checked(r[address], 0, align, "writes")
                for index, (at, size, _) in enumerate(fields):
                    machine.store((block, offset + at), (size, r[a] and r[a][index], None), 1)

            return whole
        size = bytes_of(shape)
        tag = None if shape.kind == "ptr" else self.function.module.access_type(self.line)
        align = _needed(align, shape, tag)
        return lambda r: machine.store(r[address], (size, r[a], tag), align)

    def op_call(self) -> Step:
        return call_step(self)

    def op_ret(self) -> Jump:
        shape, a = (_BOOL, RESULT) if self.tokens.next == "void" else self._typed()
        self.function.carried[RESULT] = shape.bits

        def jump(r: Registers) -> int:
            r[RESULT] = r[a]
            return EXIT

        return jump

    def op_unreachable(self) -> Jump:
        raise Undecided("this reaches code that is marked unreachable")

    def op_br(self) -> Jump:
        if self.tokens.accept("label"):
            return self._edge(self.tokens.take())
        c = self._typed()[1]
        self.tokens.expect(",", "label")
        first = self._edge(self.tokens.take())
        self.tokens.expect(",", "label")
        second = self._edge(self.tokens.take())
        machine, function, block, location = self.machine, self.function, self.block, self.location

        def jump(r: Registers) -> int:
            if type(r[c]) is int:
                return first(r) if r[c] else second(r)
            return machine.fork(function, block, r, as_condition(r[c]), (first, second), location)

        return jump

    def op_switch(self) -> Jump:
        c = self._typed()[1]
        self.tokens.expect(",", "label")
        otherwise, cases = self._edge(self.tokens.take()), {}
        self.tokens.expect("[")
        while not self.tokens.accept("]"):
            value = self.function.template[self._typed()[1]]
            self.tokens.expect(",", "label")
            cases[value] = self._edge(self.tokens.take())
        return lambda r: cases.get(known_number(r[c]), otherwise)(r)

    def _edge(self, label: str) -> Jump:
        """The jump to a block, which sets all of that block's phis at once."""
        function, moves = self.function, []
        target = function.labels[label]
        for line in function.lines[target]:
            if " = phi " in line:
                tokens = Tokens(line, function.module)
                name = tokens.take()
                tokens.expect("=", "phi")
                shape, sources = tokens.type(), {}
                while tokens.accept("["):
                    source = function.operand(tokens, shape)
                    tokens.expect(",")
                    sources[function.labels[tokens.take()]] = source
                    tokens.expect("]")
                    tokens.accept(",")
                moves.append((function.result(name, shape), sources[self.block]))

        def jump(r: Registers) -> int:
            for result, value in [(result, r[source]) for result, source in moves]:
                r[result] = value
            return target

        return jump if moves else lambda r: target
