"""A job object: a run's processes, which cannot leave it, and which end when it is closed or the grader dies."""

import ctypes
import time
from ctypes import c_int64, c_size_t, c_uint32, c_void_p
from typing import Any

_windows: Any = ctypes
_kernel = _windows.WinDLL("kernel32", use_last_error=True)
_kernel.CreateJobObjectW.restype = _kernel.OpenProcess.restype = c_void_p

_ACCOUNTING, _PROCESS_LIST, _EXTENDED_LIMITS = 1, 3, 9
_LIMITS_PROCESSES, _NO_CRASH_DIALOG, _KILLS_ON_CLOSE = 0x8, 0x400, 0x2000
_TO_ASSIGN_AND_MEASURE = 0x1 | 0x10 | 0x100 | 0x400
_NO_ERROR_DIALOGS = 0x8003
_TICKS = 10_000_000
_MOST_LISTED = 1024
_PATIENCE = 10


class _Limits(ctypes.Structure):
    _fields_ = (
        ("times", c_int64 * 2),
        ("flags", c_uint32),
        ("working_set", c_size_t * 2),
        ("processes", c_uint32),
        ("affinity", c_size_t),
        ("classes", c_uint32 * 2),
        ("input_and_output", c_int64 * 6),
        ("memory", c_size_t * 4),
    )


class _Accounting(ctypes.Structure):
    _fields_ = (("user", c_int64), ("kernel", c_int64), ("period", c_int64 * 2), ("counts", c_uint32 * 4))


class _ProcessList(ctypes.Structure):
    _fields_ = (("assigned", c_uint32), ("listed", c_uint32), ("pids", c_size_t * _MOST_LISTED))


class _Memory(ctypes.Structure):
    _fields_ = (("size", c_uint32), ("faults", c_uint32), ("peak", c_size_t), ("others", c_size_t * 7))


class Job:
    def __init__(self, most_processes: int) -> None:
        _kernel.SetErrorMode(_NO_ERROR_DIALOGS)  # Programs inherit it.
        self._job, self._first = c_void_p(_checked(_kernel.CreateJobObjectW(None, None))), c_void_p()
        limits = _Limits(
            flags=_LIMITS_PROCESSES | _NO_CRASH_DIALOG | _KILLS_ON_CLOSE, processes=most_processes
        )
        size = ctypes.sizeof(limits)
        _checked(_kernel.SetInformationJobObject(self._job, _EXTENDED_LIMITS, ctypes.byref(limits), size))

    def take(self, pid: int) -> None:
        self._first = c_void_p(_checked(_kernel.OpenProcess(_TO_ASSIGN_AND_MEASURE, 0, pid)))
        _checked(_kernel.AssignProcessToJobObject(self._job, self._first))

    def pids(self) -> list[int]:
        listing = self._query(_PROCESS_LIST, _ProcessList())
        return list(listing.pids[: listing.listed])

    def cpu(self) -> float:
        """Of all its processes, ended ones too."""
        job = self._query(_ACCOUNTING, _Accounting())
        return float(job.user + job.kernel) / _TICKS

    def peak_memory(self) -> int:
        """Of the first process. Unlike psutil's figure, it can be had after that has ended."""
        memory = _Memory(size=ctypes.sizeof(_Memory))
        _kernel.K32GetProcessMemoryInfo(self._first, ctypes.byref(memory), memory.size)
        return int(memory.peak)

    def end(self) -> None:
        """It returns when they have gone."""
        deadline = time.monotonic() + _PATIENCE
        while self.pids() and time.monotonic() < deadline:
            _kernel.TerminateJobObject(self._job, 1)
            time.sleep(0.001)

    def close(self) -> None:
        for handle in (self._first, self._job):
            _kernel.CloseHandle(handle)

    def _query(self, kind: int, answer: Any) -> Any:
        _kernel.QueryInformationJobObject(self._job, kind, ctypes.byref(answer), ctypes.sizeof(answer), None)
        return answer


def _checked(result: int | None) -> int:
    if not result:
        raise _windows.WinError(_windows.get_last_error())
    return result
