"""One call of a kernel."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from polycheck.base.vectors import Vector
from polycheck.contract.signatures import SIGNATURES, Signature


@dataclass(frozen=True, eq=False)
class Call:
    """`args` follow the operation's signature, in the forms of `base.vectors`, and are never changed.

    An operand is always a flat vector: an array's values in C order, or one big integer on its own.
    """

    op: str
    args: tuple[Any, ...]
    mod: int | None = None
    wrap: str | None = None
    dtype: str | None = None
    inverse: bool = False
    aliased: bool = False  # The first two arguments are equal, and are passed as one object.
    shapes: tuple[tuple[int, ...], ...] = ()  # Of each operand, in two or more dimensions.
    # A transform's length on each axis, where the operand does not give it: the signal's for an inverse
    # real transform, or one that the operand is cut or padded to. Of a series, the number of terms wanted.
    size: tuple[int, ...] = ()
    mode: str = "full"  # The part of a product that is asked for.
    manner: str | None = None  # How a function is handed the same values, such as in a strided view.

    @property
    def signature(self) -> Signature:
        return SIGNATURES[self.op]

    @cached_property
    def vectors(self) -> tuple[Vector, ...]:
        return tuple(arg for arg in self.args if isinstance(arg, np.ndarray))

    @cached_property
    def axes(self) -> tuple[tuple[int, ...], ...]:
        """Each operand's shape, in any number of dimensions. A big integer's length is its bits."""
        return self.shapes or tuple((self.signature.measure(vector),) for vector in self.vectors)

    @cached_property
    def extents(self) -> tuple[int, ...]:
        """The lengths that a contract limits."""
        return self.size or tuple(length for shape in self.axes for length in shape)

    @cached_property
    def length(self) -> int:
        return max(self.extents)

    @cached_property
    def volume(self) -> int:
        """About how many machine words the operands hold."""
        return self.length // 32 + 2 if self.signature.kind == "integer" else sum(map(len, self.vectors))

    @property
    def output_shape(self) -> tuple[int, ...]:
        """Empty for a scalar. A real transform's is that of the half spectrum, however it is packed."""
        return self.signature.output_shape(self)
