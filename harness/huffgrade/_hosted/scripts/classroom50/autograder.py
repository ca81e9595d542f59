"""Classroom 50 runs this in a student's checkout. It leaves result.json and release-body.md there."""

import os
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

here, checkout = Path(__file__).absolute().parent, Path.cwd()
python = runpy.run_path(str(here / "huffgrade-files/check.py"))["installed"]() / "python"
seconds = os.environ.get("HUFFGRADE_SECONDS", "@SECONDS@")
with tempfile.TemporaryDirectory() as scratch:
    # Not in the checkout, whose files would stand in for Python's own.
    arguments = (here / "huffgrade.yaml", checkout, Path(scratch, "result.json"), seconds)
    if status := subprocess.call([python, "-m", "huffgrade._hosted", "classroom50", *arguments], cwd=scratch):
        sys.exit(status)
    for name in ("result.json", "release-body.md"):
        (checkout / name).unlink(missing_ok=True)  # It may be a link.
        (checkout / name).write_bytes(Path(scratch, name).read_bytes())
