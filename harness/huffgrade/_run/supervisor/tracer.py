"""Answering the system calls that the filter hands over, with ptrace.

A plain run is traced only where a guard is needed. An adapted run also gets a /tmp of its own under Landlock, and
what it is refused is noted. Landlock still judges every path, so a program gains nothing by racing that.
"""

import ctypes
import errno
import os
import resource
import signal
import socket
import time
from contextlib import suppress

from . import guards, kernel, limits
from .calls import GUARDED, ON_SOCKET_NAMES, ONLY_ON_OWN_PROCESS, OPENS, PATHS, REFUSED
from .light_typing import NamedTuple
from .protocol import Setup, is_under

_PEEK, _POKE, _GET_REGISTERS, _SET_REGISTERS = 2, 5, 0x4204, 0x4205
_GENERAL, _ARM_CALL_NUMBER = 1, 0x404
_WORD, _MAX_PATH = 8, 4096
_RED_ZONE = 256
_MASK = (1 << 64) - 1
_MACHINE = os.uname().machine
SHARED_FOLDERS = ("/tmp", "/var/tmp", "/dev/shm")

_CONTINUE, _UNTIL_RETURN, _SEIZE, _LISTEN = 7, 24, 0x4206, 0x4208
# Mark returns from calls; follow fork, vfork and clone; stop when the filter says; kill all if we exit.
_OPTIONS = 0x1 | 0x2 | 0x4 | 0x8 | 0x80 | 0x100000
_AT_FILTER, _AT_STOP, _AT_RETURN = 7, 128, signal.SIGTRAP | 0x80
_STOPPING = (signal.SIGSTOP, signal.SIGTSTP, signal.SIGTTIN, signal.SIGTTOU)
_AT_FDCWD = -100
_SOCKET_PATH_OFFSET = 2
_WRITING = os.O_WRONLY | os.O_RDWR | os.O_CREAT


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


class Tracer:
    def __init__(self, setup: Setup, traced: dict[int, str], group: int, *, adapted: bool) -> None:
        """Attaches to the first process, which leads the process group."""
        self.setup, self.traced, self.group, self.adapted = setup, traced, group, adapted
        self.guarded = {name: guard for guard in setup.guards for name in GUARDED[guard]}
        self.refused: dict[str, None] = {}
        self.seconds = 0.0
        """How long programs have been kept waiting."""
        self._to_restore: dict[int, dict[int, int]] = {}
        kernel.ptrace(_SEIZE, group, 0, _OPTIONS)

    def resume(self, pid: int, status: int) -> None:
        began, event, number = time.monotonic(), status >> 16, os.WSTOPSIG(status)
        request, passed_on = _CONTINUE, 0
        with suppress(ProcessLookupError):  # It was killed while it waited.
            if event == _AT_FILTER:
                self._answer(Tracee(pid))
                request = _UNTIL_RETURN if pid in self._to_restore else _CONTINUE
            elif event == _AT_STOP and number in _STOPPING:
                request = _LISTEN
            elif number == _AT_RETURN and pid in self._to_restore:
                self._restore(Tracee(pid))
            elif not event and number != _AT_RETURN:
                passed_on = number
            kernel.ptrace(request, pid, 0, passed_on)
        self.seconds += time.monotonic() - began

    def _answer(self, tracee: Tracee) -> None:
        name = self.traced.get(tracee.number, "")
        self._to_restore.pop(tracee.pid, None)
        try:
            if name in REFUSED:
                self._refuse(tracee, name)
            elif name in ONLY_ON_OWN_PROCESS or self.guarded.get(name) == "signals":
                self._allow_on_own_process(tracee, name)
            elif name in self.guarded:
                with kernel.reading_as(self.setup.user, self.setup.group):
                    self._emulate(tracee, name)
                tracee.skip(0)
            elif name in ON_SOCKET_NAMES:
                self._use_socket_name(tracee, name)
                tracee.skip(0)
            elif name in PATHS:
                self._adapt_paths(tracee, name)
        except OSError as refusal:
            tracee.skip(-(refusal.errno or errno.EPERM))

    def _refuse(self, tracee: Tracee, name: str) -> None:
        error, what = REFUSED[name]
        # Runtimes try the network at their start, and the C library its name service. Neither needs an answer.
        is_blocking_local = tracee.integer(0) == socket.AF_UNIX and not tracee.integer(1) & os.O_NONBLOCK
        if name != "socket" or is_blocking_local:
            self.refused[what] = None
        raise OSError(error, what)

    def _allow_on_own_process(self, tracee: Tracee, name: str) -> None:
        guards.require_own(tracee.integer(0), self.group)
        sets_stack = (
            name == "prlimit64" and tracee.integer(1) == resource.RLIMIT_STACK and tracee.arguments[2]
        )
        if sets_stack and limits.stack_is_capped():
            self.refused["a stack over huffgrade's own hard limit"] = None

    def _use_socket_name(self, tracee: Tracee, name: str) -> None:
        path = tracee.text(1, offset=_SOCKET_PATH_OFFSET)
        if not path:  # An abstract name, which any process on the machine could hold.
            raise OSError(errno.EPERM, name)
        try:
            descriptor = kernel.copy_descriptor(tracee.pid, tracee.integer(0))
        except OSError:
            self.refused["sockets"] = None
            raise
        with socket.socket(fileno=descriptor) as theirs, kernel.reading_as(self.setup.user, self.setup.group):
            use = guards.bind if name == "bind" else guards.connect
            use(theirs, self._from_outside(tracee, None, self._redirected(path)), self.setup.writable)

    def _emulate(self, tracee: Tracee, name: str) -> None:
        writable = self.setup.writable
        if name == "fchmod":
            guards.change_mode(f"/proc/{tracee.pid}/fd/{tracee.integer(0)}", tracee.arguments[1], writable)
            return
        paths = [
            self._from_outside(tracee, folder, self._redirected(tracee.text(place)))
            for folder, place in PATHS[name]
        ]
        if name in GUARDED["chmod"]:
            guards.change_mode(paths[0], tracee.arguments[PATHS[name][0][1] + 1], writable)
        elif name == "truncate":
            try:
                guards.truncate(paths[0], tracee.arguments[1], writable)
            except PermissionError:
                self.refused["`truncate`"] = None
                raise
        else:
            flags = tracee.integer(4) if name == "renameat2" else 0
            guards.move(paths[0], paths[1], writable, link="link" in name, flags=flags)

    def _adapt_paths(self, tracee: Tracee, name: str) -> None:
        try:
            given = {place: tracee.text(place) for _, place in PATHS[name]}
        except OSError:  # A bad address, or our own child before its exec. The kernel will say which.
            return
        paths = {place: self._redirected(path) for place, path in given.items()}
        if name in OPENS or name == "creat":
            folder, place = PATHS[name][0]
            writes = name == "creat" or bool(tracee.arguments[OPENS[name]] & _WRITING)
            self._check_open(tracee, folder, paths[place], writes=writes)
        if changed := [place for place in paths if paths[place] != given[place]]:
            tracee.set_arguments({place: tracee.store(paths[place]) for place in changed})
            # A program counts on its registers being as it left them.
            self._to_restore[tracee.pid] = {place: tracee.arguments[place] for place in changed}

    def _check_open(self, tracee: Tracee, folder: int | None, path: str, *, writes: bool) -> None:
        if writes and self.setup.build not in self.setup.writable:
            with kernel.reading_as(self.setup.user, self.setup.group), suppress(OSError):
                if is_under(os.path.realpath(self._from_outside(tracee, folder, path)), [self.setup.build]):
                    self.refused["writing beside its own program"] = None
        elif self._is_hidden(path):
            # Under bubblewrap it would not be there, which libraries take better than a refusal.
            raise FileNotFoundError(errno.ENOENT, path)

    def _is_hidden(self, path: str) -> bool:
        if not self.setup.visible or not path.startswith("/") or is_under(path, ("/proc", "/dev")):
            return False
        return not is_under(os.path.realpath(path), self.setup.visible) and not os.path.isdir(path)

    def _restore(self, tracee: Tracee) -> None:
        arguments = self._to_restore.pop(tracee.pid)
        if not self.traced.get(tracee.number, "").startswith("execve") or tracee.result:
            tracee.set_arguments(arguments, returning=True)

    def _redirected(self, path: str) -> str:
        """A path under a folder that all users share, moved into the run's own. Likewise the list of users."""
        if self.adapted and path == "/etc/passwd":
            return self.setup.passwd
        if not self.adapted or not self.setup.visible or not path.startswith("/"):
            return path
        plain = os.path.normpath(f"/{path.lstrip('/')}")
        for shared in SHARED_FOLDERS:
            # The workspace and some tools may really be there.
            leads_to_ours = plain != shared and any(is_under(ours, [plain]) for ours in self.setup.visible)
            if is_under(plain, [shared]) and not leads_to_ours and not is_under(plain, self.setup.visible):
                return self.setup.tmp + plain.removeprefix(shared)
        return path

    @staticmethod
    def _from_outside(tracee: Tracee, folder: int | None, path: str) -> str:
        """The path by which the supervisor reaches the same file."""
        descriptor = _AT_FDCWD if folder is None else tracee.integer(folder)
        start = "cwd" if descriptor == _AT_FDCWD else f"fd/{descriptor}"
        return os.path.join(
            f"/proc/{tracee.pid}/{start}", path.replace("/proc/self/", f"/proc/{tracee.pid}/", 1)
        )
