"""Output that appears whole or not at all."""

import os
import secrets
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

PARTIAL_FILES = ".partial-" + "[0-9a-f]" * 12
"""The pattern of what a writer leaves if it is killed."""
_PAUSES = (0.01, 0.05, 0.1, 0.3, 0.5, 1, 2)


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Write beside `path`, and take its place only once all is written."""
    if path.exists() and not path.is_file():  # A device or a FIFO must be written to, not replaced.
        with path.open("wb") as device, deferred(device) as out:
            yield out
        return
    path = Path(os.path.realpath(path))
    partial = path.with_name(f".partial-{secrets.token_hex(6)}")
    try:
        with partial.open("xb") as out:
            if path.exists():
                shutil.copymode(path, partial)
            yield out
        _replace(partial, path)
    except OSError as error:
        if error.filename in (None, str(partial)):
            error.filename = str(path)
        raise
    finally:
        partial.unlink(missing_ok=True)


def _replace(partial: Path, path: Path) -> None:
    """Windows refuses while anything, such as a virus scanner, has either file open."""
    for pause in _PAUSES if os.name == "nt" else ():
        with suppress(PermissionError):
            partial.replace(path)
            return
        time.sleep(pause)
    partial.replace(path)


@contextmanager
def deferred(target: IO[bytes]) -> Iterator[IO[bytes]]:
    """Hold output on disk, and pass it to `target` only once all is written."""
    with tempfile.TemporaryFile() as held:
        yield held
        held.seek(0)
        shutil.copyfileobj(held, target)
        target.flush()
