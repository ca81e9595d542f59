"""Which operating system this is. How programs are run on each belongs in `_run`."""

import sys

WINDOWS, MACOS = sys.platform == "win32", sys.platform == "darwin"
SYSTEM_NAME = "Windows" if WINDOWS else "macOS" if MACOS else "Linux"
PROGRAM_SUFFIX = ".exe" if WINDOWS else ""
"""What a compiler adds to the name that it is given."""
