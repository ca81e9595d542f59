"""Compiling and running Java with no build file."""

import re
import shlex
from pathlib import PurePosixPath

from .._files import Files
from .._sources.entry_points import code_of, has_main, sources_in
from .source_paths import could_be_helper, nearest_of_each, shell_word


def java_command(main: PurePosixPath, files: Files) -> str:
    """For a launcher script, which sets `$here` to the build folder."""
    class_path = ":".join(['"$here"', *(f'"$here"/{shell_word(jar)}' for jar in _jars(files))])
    return f"java -cp {class_path} {shlex.quote(_class_name(main, files))}"


def java_class_commands(main: PurePosixPath, wanted: str, files: Files) -> list[str]:
    """For a command such as `java Huff`. A class that is in a package gets one outside it, which calls it."""
    commands, real = javac_commands(main, files), _class_name(main, files)
    if real == wanted or "." in wanted:
        return commands
    caller = f"public class {wanted} {{ public static void main(String[] a) throws Throwable {{ {real}.main(a); }} }}"
    path = f'"$TMPDIR"/{wanted}.java'
    return [
        f"{command} && echo {shlex.quote(caller)} > {path} && javac -d . -cp . {path}" for command in commands
    ]


def javac_commands(main: PurePosixPath, files: Files) -> list[str]:
    """First as an IDE would, from the root of the packages. Then with every source, for classes under other names."""
    package = _package_of(main, files)
    root = str(main.parent)
    if package and f"/{root}".endswith("/" + package.replace(".", "/")):
        root = root[: -len(package)] or "."
    elif package and main.parent == PurePosixPath():  # The build runs inside the package's folder.
        root = "/".join([".."] * (package.count(".") + 1))
    javac = ["javac", "-encoding", "UTF-8", "-d", "."]
    if jars := _jars(files):
        javac += ["-cp", ":".join([".", *map(shell_word, jars)])]
    others = [
        path
        for path in sources_in(files)
        if path.suffix == ".java" and could_be_helper(path, main) and b"junit" not in files[str(path)].content
    ]
    everything = dict.fromkeys(
        [main, *(path for path in nearest_of_each(main, others) if path.name != main.name)]
    )
    beside = [
        path
        for path in everything
        if path.parent == main.parent and (path == main or not has_main(files, path))
    ]
    by_source_path = [*javac, "-sourcepath", shlex.quote(root)]
    commands = [[*by_source_path, *map(shell_word, chosen)] for chosen in ([main], beside, everything)]
    return list(dict.fromkeys(map(" ".join, commands)))


def _package_of(path: PurePosixPath, files: Files) -> str:
    package = re.search(rb"^\s*package\s+([\w.]+)", code_of(files, path), re.MULTILINE)
    return package[1].decode() if package else ""


def _class_name(path: PurePosixPath, files: Files) -> str:
    return ".".join(filter(None, [_package_of(path, files), path.stem]))


def _jars(files: Files) -> list[PurePosixPath]:
    """Libraries. A jar elsewhere is more likely an old build of the program itself."""
    jars = [PurePosixPath(path) for path in sorted(files) if path.endswith(".jar")]
    return [jar for jar in jars if jar.parent.name in ("lib", "libs")]
