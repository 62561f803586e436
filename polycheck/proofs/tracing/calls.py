"""LLVM's `call`, with the intrinsics that act on the caller's own frame."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING

from polycheck.proofs.circuit import Undecided
from polycheck.proofs.tracing.flow import STACK, Registers, Step
from polycheck.proofs.tracing.memory import NULL, as_pointer
from polycheck.proofs.tracing.syntax import POINTER, unsupported
from polycheck.proofs.tracing.values import known_number

if TYPE_CHECKING:
    from polycheck.proofs.tracing.instructions import Instruction

_VALUE_WORDS = ("true", "false", "null", "undef", "poison", "getelementptr", "inttoptr", "ptrtoint")


def call_step(it: Instruction) -> Step:
    tokens, function = it.tokens, it.function
    tokens.skip_to_type()
    shape = tokens.type()
    if tokens.next == "(":
        tokens.skip()
    if tokens.next == "asm":
        raise unsupported("assembly")
    name = tokens.next
    callee, arguments, bits = function.operand(tokens, POINTER), list[int](), []
    aligned = []  # A copy or a fill may be made with instructions that need the alignment that it states.
    tokens.expect("(")
    while not tokens.accept(")"):
        kind = tokens.type()
        while tokens.next[0] not in "%@-0123456789" and tokens.next not in _VALUE_WORDS:
            if tokens.accept("align") and name.startswith("@llvm.mem"):
                aligned.append((len(arguments), int(tokens.next)))
            tokens.skip()
        if name.startswith("@llvm.lifetime.") and tokens.next in function.slots:
            slot = function.register(tokens.next)
            return lambda r: r.__setitem__(slot, None)
        arguments.append(function.operand(tokens, kind))
        bits.append(kind.bits)
        tokens.accept(",")
    if '[ "' in it.line:
        return _promised_alignment(it)
    result, machine, location = it.result(shape), it.machine, it.location
    signature = (shape.bits, *bits)
    if name.startswith("@llvm.stacksave"):
        return lambda r: r.__setitem__(result, (r[STACK][-1] if r[STACK] else NULL[0], 0))

    def restore_stack(r: Registers) -> None:
        last = as_pointer(r[arguments[0]])[0]
        for block in r[STACK][r[STACK].index(last) + 1 if last in r[STACK] else 0 :]:
            if not block.is_dead:
                machine.reset(block, is_alive=False)

    if name.startswith("@llvm.stackrestore"):
        return restore_stack
    # The text lacks a struct's own alignment, so the greater of the two stands for it.
    of_struct = (
        max(align for _, align in aligned) if aligned and location and "!tbaa.struct" in it.line else 1
    )

    def step(r: Registers) -> None:
        machine.location = location or machine.location
        for index, align in aligned:
            if r[arguments[2]]:
                block, offset = machine.checked(r[arguments[index]], 0, align, "copies")
                if offset % math.gcd(of_struct, block.align, known_number(r[arguments[2]])):
                    raise Undecided(f"this copies a struct that may need to be aligned to {of_struct} bytes")
        r[result] = machine.callee(r[callee], signature, bool(location))(*[r[a] for a in arguments])

    return step


def _promised_alignment(it: Instruction) -> Step:
    found = re.search(r'@llvm\.assume\(i1 true\) \[ "align"\(ptr (%[\w.]+), i64 (\d+)\) \]', it.line)
    if not found:
        raise unsupported("a promise to the optimiser")
    address, align = it.function.register(found[1]), int(found[2])

    def step(r: Registers) -> None:
        block, offset = as_pointer(r[address])
        if block is not NULL[0] and (offset | block.align) % align:
            raise Undecided(f"this promises an address that may not be aligned to {align} bytes")

    return step
