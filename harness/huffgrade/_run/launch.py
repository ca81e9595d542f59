"""What is asked of one run, and the facts that come back."""

import signal

from .._records.launch import Launch
from .._spec.cases import Limits
from .._text import counted, seconds_text, size_text, visible
from .supervisor.protocol import Bounds, Report

GRACE = 1.5
TRIES_NEAR_A_LIMIT = 3
# A sanitizer's exit status of 1 would pass for a clean rejection. Its leak check needs ptrace, which is closed.
SANITIZER_OPTIONS = {f"{name}SAN_OPTIONS": "abort_on_error=1:detect_leaks=0" for name in ("A", "L", "UB")}

_SIGNALS_BY_STATUS = {132: "SIGILL", 134: "SIGABRT", 135: "SIGBUS", 136: "SIGFPE", 139: "SIGSEGV"}
_JAVA_NOTICE = b"Picked up JAVA_TOOL_OPTIONS:"


def bounds_for(limits: Limits, input_size: int) -> Bounds:
    # Room for codes written as digits, and for a line of chatter a byte: those have better verdicts.
    file_size = 8_000_000 + 10 * input_size if limits.output is None else limits.output
    return Bounds(
        cpu=limits.cpu,
        wall=limits.wall or 2 * limits.cpu + 1,
        memory=limits.memory,
        file_size=file_size,
        disk=3 * file_size,
        files=limits.files,
        printed=16_000_000 + 128 * input_size if limits.printed is None else limits.printed,
        processes=limits.processes,
    )


def launch_from(report: Report, bounds: Bounds) -> Launch:
    """Judge a report against `bounds`, which may be tighter than those that the supervisor enforced."""
    used = {"memory": report.memory, "cpu": report.cpu, "wall": report.wall - report.waited}
    breach = report.breach or next((name for name in used if used[name] > getattr(bounds, name)), None)
    ending = _ending(report, breach)
    return Launch.model_validate(
        {
            "ending": ending,
            "exit_status": report.exit_status if ending == "exited" else None,
            "signal": signal_name(report.signal) if ending == "signalled" and report.signal else None,
            "detail": report.start_error or (_limit_text(breach, bounds) if breach else ""),
            "cpu_seconds": round(report.cpu, 5),
            "wall_seconds": round(report.wall, 5),
            "memory_bytes": report.memory,
            "printed_bytes": report.printed,
            "stdout": visible(report.stdout),
            "stderr": visible(without_java_notice(report.stderr)),
            "refused": report.refused,
        }
    )


def see_through_shell(launch: Launch) -> Launch:
    """A shell or a wrapper script reports its program's crash as the status 128 plus the signal."""
    if name := _SIGNALS_BY_STATUS.get(launch.exit_status or 0):
        return launch.model_copy(update={"ending": "signalled", "exit_status": None, "signal": name})
    return launch


def shell_status(launch: Launch) -> int | None:
    """The status as a shell would report it."""
    by_signal = {name: status for status, name in _SIGNALS_BY_STATUS.items()}
    return by_signal.get(launch.signal or "", launch.exit_status)


def without_java_notice(printed: bytes) -> bytes:
    """The JVM announces the options that we give it."""
    if _JAVA_NOTICE not in printed:
        return printed
    return b"".join(line for line in printed.splitlines(True) if not line.startswith(_JAVA_NOTICE))


def _ending(report: Report, breach: str | None) -> str:
    if report.start_error:
        return "not-started"
    if breach:
        return breach
    return "signalled" if report.signal else "exited"


def signal_name(number: int) -> str:
    return next((known.name for known in signal.Signals if known == number), f"signal {number}")


def _limit_text(breach: str, bounds: Bounds) -> str:
    return {
        "cpu": f"the limit of {seconds_text(bounds.cpu)} of CPU time",
        "wall": f"the limit of {seconds_text(bounds.wall)} of wall time",
        "memory": f"the limit of {size_text(bounds.memory)} of memory",
        "file_size": f"the limit of {size_text(bounds.file_size)} for a file",
        "disk": f"the limit of {size_text(bounds.disk)} for all its files",
        "files": f"the limit of {counted(bounds.files, 'file')}",
        "printed": f"the limit of {size_text(bounds.printed)} of printed text",
        "processes": f"the limit of {counted(bounds.processes, 'process', 'processes')} and threads",
    }[breach]
