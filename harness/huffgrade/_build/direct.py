"""Commands that build one program with no makefile."""

import posixpath
import re
import shlex
from pathlib import PurePosixPath

from .._files import Files
from .._sources.entry_points import code_of
from .._spec.commands import Program
from .direct_c import compiler_commands
from .direct_java import java_command, javac_commands
from .source_paths import shell_word

_RUN_IN_PACKAGE = (
    "import runpy, sys, types; package = sys.modules['submission'] = types.ModuleType('submission'); "
    "package.__path__ = [sys.argv.pop(1)]; "
    "runpy.run_module('submission.' + sys.argv.pop(1), run_name='__main__', alter_sys=True)"
)


def direct_commands(
    main: PurePosixPath, output: str, program: Program, files: Files, flags: str
) -> list[str]:
    """Shell commands to try in turn, each taking in more of the sources."""
    if main.suffix == ".py":
        commands = [_launcher(output, _python_command(main, files))]
    elif main.suffix == ".java":
        launcher = _launcher(output, java_command(main, files))
        commands = [f"{command} && {launcher}" for command in javac_commands(main, files)]
    else:
        commands = compiler_commands(main, output, program, files, flags)
    folder = posixpath.dirname(output)
    return [f"mkdir -p {shlex.quote(folder)} && {command}" for command in commands] if folder else commands


def _python_command(main: PurePosixPath, files: Files) -> str:
    """As `python -m` or an IDE would run it, with its imports counted from the top of the project."""
    folders = [f'"$here"/{shell_word(main.parent)}', '"$here"', '"$here"/..', '"$here"/../..']
    start = f"env PYTHONPATH={':'.join(folders)} python3"
    if re.search(rb"^\s*from\s+\.", files[str(main)].content, re.MULTILINE):  # A relative import.
        package = f'"$here"/{shell_word(main.parent)}'
        return f"{start} -c {shlex.quote(_RUN_IN_PACKAGE)} {package} {shlex.quote(main.stem)}"
    script = f'"$here"/{shell_word(main)}'
    if re.search(rb"(from|import)\s+\w+(\.|\s+import)", code_of(files, main)):
        return f"{start} {script}"
    return f"python3 {script}"


def _launcher(target: str, command: str) -> str:
    script = ["#!/bin/sh", 'here=${HUFFGRADE_BUILD:-$(dirname "$0")}', f'exec {command} "$@"']
    return f"printf '%s\\n' {shlex.join(script)} > {shlex.quote(target)} && chmod +x {shlex.quote(target)}"
