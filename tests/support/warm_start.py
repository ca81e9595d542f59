"""Runs `huffgrade` commands as forks of one process that has imported everything, which saves a second on each.

It reads one request a line, as JSON, and answers with the exit status.
"""

import gc
import importlib
import itertools
import json
import os
import signal
import sys
import tempfile

from pydantic import BaseModel

_MODULES = ("_cli", "_api", "_authoring", "_diagnose", "_export", "_classes", "_similar")


def run_as_child(request):
    for number, (path, mode) in enumerate(
        [(os.devnull, "rb"), (request["stdout"], "wb"), (request["stderr"], "wb")]
    ):
        with open(path, mode) as stream:
            os.dup2(stream.fileno(), number)
    os.chdir(request["cwd"])
    os.environ.clear()
    os.environ.update(request["env"])
    tempfile.tempdir = None
    if request["killed_at"]:
        die_at_write(*request["killed_at"])
    sys.argv = ["huffgrade", *request["words"]]
    sys.modules["huffgrade._cli"].main()


def die_at_write(folder, count):
    """By SIGKILL, just before the process would make, replace or remove a file in the folder for that time."""
    counter = itertools.count(1)

    def hook(event, arguments):
        writes = event in ("os.rename", "os.remove") or (event == "open" and arguments[2] & os.O_WRONLY)
        is_there = (
            writes
            and isinstance(arguments[0], str | os.PathLike)
            and os.path.abspath(arguments[0]).startswith(folder)
        )
        if is_there and next(counter) == count:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(hook)


def build_validators(base):
    """Else each fork would build them on first use."""
    for model in base.__subclasses__():
        if model.__module__.startswith("huffgrade"):
            model.model_rebuild()
        build_validators(model)


def serve():
    for name in _MODULES:
        importlib.import_module(f"huffgrade.{name}")
    importlib.import_module("huffgrade._report.pages").load_templates()
    importlib.import_module("huffgrade._grading.job").code_key()
    build_validators(BaseModel)
    gc.freeze()
    for line in sys.stdin:
        if (child := os.fork()) == 0:
            return json.loads(line)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
    return None


if __name__ == "__main__" and (request := serve()):
    run_as_child(request)
