"""A function in a built library. Nothing tells its signature, so it must have a documented one."""

import functools
import pickle
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np

from polycheck.base.errors import PolycheckError
from polycheck.impls.external.isolation.supervisor import Supervisor
from polycheck.impls.external.native.drivers.driver import Driver, Need, Way
from polycheck.impls.external.native.function import Form, Function, Parameter
from polycheck.impls.external.native.host import Host
from polycheck.impls.external.native.readings import documented_roles
from polycheck.impls.external.sources import Sources
from polycheck.impls.runner import Limits
from polycheck.impls.target import Target


class BuiltDriver(Driver):
    knows_signature = False

    def __init__(self, target: Target, file: Path, symbol: str | None, limits: Limits) -> None:
        super().__init__(target, symbol, limits)
        self._file, self._sources = file, Sources.read([file])
        with closing(
            Supervisor(target.text, pickle.dumps(functools.partial(Host, [(file, symbol)])), limits)
        ):
            pass

    def attempts(self, need: Need) -> Iterator[Sequence[Way]]:
        yield [Way(functools.partial(self._documented, need))]

    def _documented(self, need: Need) -> Function:
        if need.op == "multiply" or need.dims > 1:
            raise PolycheckError(f"no documented C signature does that; name the source of {self._file.name}")
        word, number = Parameter(Form.SCALAR, kind="u", size=8), np.dtype(need.number)
        parameters = []
        for role in documented_roles(need.signature):
            if role == "out" or role in need.signature.vectors:
                parameters.append(Parameter(Form.POINTER, True, "v"))
            elif role == need.signature.query and need.is_float:
                parameters.append(Parameter(Form.SCALAR, kind="f", size=number.itemsize))
            else:
                parameters.append(word)
        file, name = self._sources.place(self._file, changed_too=True)[0], str(self.symbol)
        status = Parameter(Form.SCALAR, kind="i", size=4)
        return Function(file, name, tuple(parameters), status, len(parameters), name, symbol=name)
