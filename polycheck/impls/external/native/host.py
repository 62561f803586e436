"""Inside the worker: loads drivers, lays out guarded buffers and makes the call. It imports nothing heavy."""

import ctypes
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from polycheck.base.errors import PolycheckError
from polycheck.impls.external.isolation.clock import Clock

RESULT, THROWN, _OVERRUN = -1, -2, -3
_GUARD = b"\xfb" * 1024  # As floats they are huge, so that reading one shows.
_ALIGNMENT = 64
_Tick = ctypes.CFUNCTYPE(None, ctypes.c_int)
_Give = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64)
_SCALARS = {"f": ctypes.c_float, "d": ctypes.c_double, "g": ctypes.c_longdouble}


class Slot(NamedTuple):
    """One argument, as plain numbers."""

    data: bytes
    room: int  # Bytes in all; those after `data` are zeros.
    shape: tuple[int, ...] = (1,)  # In elements.
    twin: int = -1  # An earlier slot whose memory this one shares,
    at_end: bool = False  # pointing just after its data; the shape is then (0, that offset).
    is_read_back: bool = False
    by_value: str = ""  # With no driver, a scalar's NumPy type code.


class Request(NamedTuple):
    binary: Path
    slots: Sequence[Slot] | None  # None asks for a description.
    n: int = 1
    m: int = 1
    mod: int = 0
    wanted: int = 0  # The bytes to read from a pointer that is returned; -1 for a C string.
    symbol: str | None = None
    each: tuple[int, int] | None = None  # A slot and its values' size: there is a call for each of them.


class Reply(NamedTuple):
    given: dict[int, bytes]  # By parameter, RESULT or THROWN.
    seconds: float = 0.0
    trespass: tuple[int, str] | None = None  # A parameter, and the side on which its guard was written.


class _Slot(ctypes.Structure):
    _fields_ = (
        ("data", ctypes.c_void_p),
        ("count", ctypes.c_int64),
        ("shape", ctypes.c_int64 * 3),
        ("twin", ctypes.c_int64),
        ("object", ctypes.c_void_p),
    )


class _Frame(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_int64) for name in ("arity", "n", "m", "wanted")),
        ("mod", ctypes.c_uint64),
        ("slots", ctypes.POINTER(_Slot)),
        ("tick", _Tick),
        ("give", _Give),
    )


class _Buffer:
    """Aligned memory with guard bytes on both sides."""

    def __init__(self, slot: Slot) -> None:
        self._memory = ctypes.create_string_buffer(slot.room + 2 * len(_GUARD) + _ALIGNMENT)
        first = ctypes.addressof(self._memory)
        self.address = first + len(_GUARD) + -first % _ALIGNMENT
        self.guards = {
            "before the start": self.address - len(_GUARD),
            "past the end": self.address + slot.room,
        }
        ctypes.memset(self.address, 0, slot.room)  # Faults the pages in before the clock starts.
        ctypes.memmove(self.address, slot.data, len(slot.data))
        for guard in self.guards.values():
            ctypes.memmove(guard, _GUARD, len(_GUARD))

    def trespass(self) -> str | None:
        return next((s for s, at in self.guards.items() if ctypes.string_at(at, len(_GUARD)) != _GUARD), None)


class Host:
    def __init__(self, preloaded: Sequence[tuple[Path, str | None]], clock: Clock) -> None:
        self._clock = clock
        self._entries: dict[tuple[Path, str | None], Any] = {}
        self._given: dict[int, list[bytes]] = {}
        self._callbacks = _Tick(self._tick), _Give(self._give)
        self._is_timing = False
        self._process = ctypes.CDLL(None) if sys.platform == "linux" else None
        for binary, symbol in preloaded:
            self._load(binary, symbol)

    def __call__(self, request: Request) -> Reply:
        if (request.binary, request.symbol) not in self._entries:
            with self._clock:
                self._load(request.binary, request.symbol)
        slots = request.slots or ()
        buffers = {index: _Buffer(slot) for index, slot in enumerate(slots) if slot.twin < 0}
        addresses = [
            buffers[index].address
            if slot.twin < 0
            else buffers[slot.twin].address + slot.at_end * len(slots[slot.twin].data)
            for index, slot in enumerate(slots)
        ]
        self._given = {}
        self._mark(buffers, "__asan_poison_memory_region")
        (self._call_directly if request.symbol else self._call_driver)(request, addresses)
        self._mark(buffers, "__asan_unpoison_memory_region")
        given = {index: b"".join(parts) for index, parts in self._given.items()}
        trespass = next(((i, side) for i, buffer in buffers.items() if (side := buffer.trespass())), None)
        if _OVERRUN in given:
            trespass = ctypes.c_int64.from_buffer_copy(given[_OVERRUN]).value, "past the end"
        for index, buffer in buffers.items():
            if slots[index].is_read_back and index not in given:
                given[index] = ctypes.string_at(buffer.address, slots[index].room)
        return Reply(given, self._clock.seconds, trespass)

    def _load(self, binary: Path, symbol: str | None) -> None:
        try:
            library = ctypes.CDLL(str(binary))
            self._entries[binary, symbol] = library[symbol or "polycheck_run"]
        except OSError as error:
            raise PolycheckError(str(error).removeprefix(f"{binary}: ")) from None
        except AttributeError:
            if symbol is None:
                raise PolycheckError("a `cfg` leaves it out of the build; pass --cflags=--cfg=...") from None
            raise PolycheckError(
                f'it exports no {symbol}; it must not be static, and needs extern "C" in C++ '
                "and #[no_mangle] in Rust"
            ) from None
        if symbol is None and hasattr(library, "polycheck_setup"):
            library.polycheck_setup()

    def _call_driver(self, request: Request, addresses: list[int]) -> None:
        slots = (_Slot * len(addresses))()
        for index, slot in enumerate(request.slots or ()):
            slots[index] = _Slot(addresses[index], slot.shape[0], slot.shape, slot.twin)
        arity = -1 if request.slots is None else len(addresses)
        frame = _Frame(arity, request.n, request.m, request.wanted, request.mod, slots, *self._callbacks)
        entry = self._entries[request.binary, None]
        if request.each and request.slots:
            index, size = request.each
            frame.tick = _Tick(lambda _: None)  # The calls are timed together.
            with self._clock:
                for offset in range(0, len(request.slots[index].data), size):
                    slots[index].data = addresses[index] + offset
                    entry(ctypes.byref(frame))
            return
        self._tick(arity < 0)
        entry(ctypes.byref(frame))
        self._tick(False)

    def _call_directly(self, request: Request, addresses: list[int]) -> None:
        arguments = [
            _SCALARS.get(slot.by_value, ctypes.c_uint64).from_buffer_copy(slot.data)
            if slot.by_value
            else ctypes.c_void_p(address)
            for slot, address in zip(request.slots or (), addresses, strict=True)
        ]
        with self._clock:
            status = self._entries[request.binary, request.symbol](*arguments)
        self._given[RESULT] = [bytes(ctypes.c_int(status))]

    def _mark(self, buffers: dict[int, _Buffer], action: str) -> None:
        """Under AddressSanitizer, touching a guard is then reported with its line."""
        if mark := getattr(self._process, action, None):
            for buffer in buffers.values():
                for guard in buffer.guards.values():
                    mark(ctypes.c_void_p(guard), ctypes.c_size_t(len(_GUARD)))

    def _tick(self, running: int) -> None:
        if self._is_timing:
            self._clock.__exit__()
        self._is_timing = bool(running)
        if running:
            self._clock.__enter__()

    def _give(self, index: int, address: int | None, size: int) -> None:
        data = ctypes.string_at(address, size) if address and size else b""
        self._given.setdefault(index, []).append(data)
