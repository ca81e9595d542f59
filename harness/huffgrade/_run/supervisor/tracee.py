"""A thread that has stopped at a system call: its registers and memory, through ptrace."""

import ctypes
import os

from . import kernel
from .light_typing import NamedTuple

_PEEK, _POKE, _GET_REGISTERS, _SET_REGISTERS = 2, 5, 0x4204, 0x4205
_GENERAL, _ARM_CALL_NUMBER = 1, 0x404
_WORD, _MAX_PATH = 8, 4096
_RED_ZONE = 256
_MASK = (1 << 64) - 1


class _RegisterLayout(NamedTuple):
    """In the processor's set of registers."""

    registers: int
    number: int
    result: int
    stack: int
    arguments: tuple[int, ...]


_PROCESSORS = {
    "x86_64": _RegisterLayout(27, 15, 10, 19, (14, 13, 12, 7, 9, 8)),
    "aarch64": _RegisterLayout(34, 8, 0, 31, (0, 1, 2, 3, 4, 5)),
}
_MACHINE = os.uname().machine


class Tracee:
    def __init__(self, pid: int) -> None:
        if _MACHINE not in _PROCESSORS:
            raise OSError(f"tracing is not written for {_MACHINE}")
        self.pid, self._layout = pid, _PROCESSORS[_MACHINE]
        self._registers = (ctypes.c_ulong * self._layout.registers)()
        self._transfer(_GET_REGISTERS, _GENERAL, self._registers)
        self._free = self._registers[self._layout.stack] - _RED_ZONE
        self.number = self._registers[self._layout.number]
        self.result = self._registers[self._layout.result]
        self.arguments: list[int] = [self._registers[place] for place in self._layout.arguments]

    def integer(self, argument: int) -> int:
        return ctypes.c_int(self.arguments[argument]).value

    def text(self, argument: int, offset: int = 0) -> str:
        # Whole words from an aligned address, so that none reaches into a page that is not there.
        address = self.arguments[argument] + offset
        skipped = address % _WORD
        start, read = address - skipped, b""
        while b"\0" not in read[skipped:] and len(read) < _MAX_PATH:
            read += (kernel.ptrace(_PEEK, self.pid, start + len(read)) & _MASK).to_bytes(_WORD, "little")
        return os.fsdecode(read[skipped:].partition(b"\0")[0])

    def store(self, text: str) -> int:
        """Puts it in the unused part of the stack, and gives its address."""
        raw = os.fsencode(text) + b"\0"
        self._free = (self._free - len(raw)) // _WORD * _WORD
        for offset in range(0, len(raw), _WORD):
            kernel.ptrace(
                _POKE, self.pid, self._free + offset, int.from_bytes(raw[offset : offset + _WORD], "little")
            )
        return int(self._free)

    def set_arguments(self, values: dict[int, int], *, returning: bool = False) -> None:
        for argument, value in values.items():
            place = self._layout.arguments[argument]
            if not returning or place != self._layout.result:
                self._registers[place] = value
        self._transfer(_SET_REGISTERS, _GENERAL, self._registers)

    def skip(self, result: int) -> None:
        """The call is not made, and gives this."""
        self._registers[self._layout.result] = result & _MASK
        if _MACHINE == "aarch64":
            self._transfer(_SET_REGISTERS, _ARM_CALL_NUMBER, (ctypes.c_int * 1)(-1))
        else:
            self._registers[self._layout.number] = _MASK
        self._transfer(_SET_REGISTERS, _GENERAL, self._registers)

    def _transfer(
        self, request: int, kind: int, buffer: "ctypes.Array[ctypes.c_ulong] | ctypes.Array[ctypes.c_int]"
    ) -> None:
        vector = (ctypes.c_ulong * 2)(ctypes.addressof(buffer), ctypes.sizeof(buffer))
        kernel.ptrace(request, self.pid, kind, ctypes.addressof(vector))
