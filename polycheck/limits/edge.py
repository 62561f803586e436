"""Products at the edge of one contract, for `check`. No built-in is loaded here."""

import contextlib
import itertools
import random
import zipfile
from collections.abc import Iterator
from pathlib import Path

from polycheck.base.errors import PolycheckError
from polycheck.contract import Call, Contract
from polycheck.failures.witness import file_stem, load_witness
from polycheck.impls.kernel import Kernel
from polycheck.limits.patterns import CONSTANT, SIGNED_SHAPES, digit_extremes
from polycheck.properties.inputs import Space
from polycheck.properties.inputs.restricted import restricted

_MOST_STORED = 64


def calls_at_edge(contract: Contract, seed: int, turns: range) -> Iterator[Call]:
    """Runs of the greatest length, at levels near the greatest. Which of those round worst is chance."""
    space, chance = Space.of(contract), random.Random(f"edge {seed}")
    top = abs(space.extreme)
    levels = itertools.chain(
        digit_extremes(top, contract.mod) if contract.mod else [top],
        (top - chance.randrange(top // 16 + 1) for _ in itertools.count()),
    )
    shapes = (CONSTANT, CONSTANT, *(SIGNED_SHAPES[:2] if space.low < 0 < space.high else ()))
    for level, shape in itertools.islice(zip(levels, itertools.cycle(shapes)), turns.start, turns.stop):
        high = level if space.extreme > 0 else -level
        values = space.fit(shape.filled(contract.max_len, -high, high))
        yield restricted(contract.call(values, values), contract)


def stored_failures(kernel: Kernel, folder: Path) -> Iterator[Call]:
    """The products that `precision` found wrong, loose in the folder or in the archive beside it."""
    archive = folder.with_suffix(".zip")
    paths = list(folder.glob("*.json"))
    with contextlib.suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(archive) as opened:
        paths += [archive / name for name in opened.namelist()]
    ours = sorted(path for path in paths if path.match(f"{file_stem(kernel.name)}-{'?' * 8}.json"))
    for path in ours[:_MOST_STORED]:
        with contextlib.suppress(PolycheckError):
            witness = load_witness(path)
            if witness.kernel == kernel.name and witness.contract.op == "convolve":
                yield witness.calls[-1]
