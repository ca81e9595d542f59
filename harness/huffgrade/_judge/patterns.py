"""Searching a student's output for a course's pattern. Even `\\d+ bytes` can take hours on a flood of digits."""

import json
import re
import signal
import subprocess
import sys

from .._errors import HarnessFault

_SAFE_LENGTH, _CPU_SECONDS = 4000, 3
_SEARCH = f"""
import json, re, signal, sys
pattern, text = json.load(sys.stdin)
signal.setitimer(signal.ITIMER_PROF, {_CPU_SECONDS})
print(bool(re.search(pattern, text, re.MULTILINE)))
"""


def occurs(pattern: str, text: str) -> bool | None:
    """None if the search takes too long. A long text is searched in a process, as `re` cannot be stopped."""
    if len(text) <= _SAFE_LENGTH:
        return bool(re.search(pattern, text, re.MULTILINE))
    done = subprocess.run(
        [sys.executable, "-I", "-S", "-c", _SEARCH],
        input=json.dumps([pattern, text]),
        capture_output=True,
        text=True,
    )
    if done.returncode not in (0, -signal.SIGPROF):
        raise HarnessFault(f"the search for a pattern ended with status {done.returncode}")
    return None if done.returncode else done.stdout.strip() == "True"
