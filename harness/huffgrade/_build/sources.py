"""Which folder of a submission to build, and which of its files to leave behind."""

import posixpath
import re
from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import PurePosixPath

from .._intake.unpack import RIVAL, Files
from .._spec.model import Program, Spec
from .._text import listed, one_line

C_SUFFIXES, CPP_SUFFIXES = (".c",), (".cc", ".cpp", ".cxx", ".c++", ".C")
SOURCE_SUFFIXES = (*C_SUFFIXES, *CPP_SUFFIXES, ".py", ".java")
MAKEFILES = ("GNUmakefile", "makefile", "Makefile")

_ODD_MAKEFILE = re.compile(r"(gnu)?makefile([ _-]*\(?\d+\)?| copy)?(\.(txt|mk|mak|dms))?", re.IGNORECASE)
_BINARY_MAGIC = (b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xce\xfa\xed\xfe", b"\xca\xfe\xba\xbe", b"MZ\x90")
_STALE_SUFFIXES = (".o", ".obj", ".gch", ".pch", ".pyc", ".gcda", ".gcno", ".huff", ".unhuff", ".dehuff")


@dataclass(frozen=True)
class Sources:
    files: Files
    """All that is copied for the build."""
    folder: str
    """Where the build runs; '' is the top."""
    notes: tuple[str, ...]

    def here(self) -> Files:
        """The files at or below `folder`, by their path from there."""
        return _below(self.files, self.folder)


def target_of(spec: Spec, program: Program) -> str | None:
    """The file that the command runs, if it is one of the submission's."""
    word = spec.words(program)[0]
    return posixpath.normpath(word) if "/" in word and not word.startswith("/") else None


def program_names(spec: Spec) -> list[str]:
    """The words of the commands that could name the submission's files, without folder or suffix."""
    words = [target_of(spec, program) or word for program in spec.programs for word in spec.words(program)]
    return sorted({PurePosixPath(word).stem.lower() for word in words if re.fullmatch(r"\w[\w./-]*", word)})


def makefile_in(names: Iterable[str]) -> str | None:
    found = [name for name in names if _ODD_MAKEFILE.fullmatch(name)]
    return next((name for name in MAKEFILES if name in found), max(found, default=None))


def choose_sources(files: Files, spec: Spec) -> Sources | None:
    """None if nothing in the files could be built or run."""
    names = program_names(spec)
    kept = (
        files
        if spec.build is None
        else {path: files[path] for path in files if not _is_stale(path, files, spec)}
    )
    folders = {posixpath.dirname(path) for path in kept if _is_work(path, kept, names)}
    if not folders:
        return None
    merit = {folder: _merit(_below(kept, folder), names) for folder in folders}
    ranked = sorted(folders, key=lambda folder: (merit[folder], -_depth(folder), folder), reverse=True)
    chosen = ranked[0]
    rivals = [folder or "the top folder" for folder in ranked[1:] if merit[folder][0] == merit[chosen][0] > 0]
    rivals = [folder for folder in rivals if not _is_used_by_makefile(folder, chosen, kept)]

    notes = []
    if rivals:
        notes.append(f"Built {chosen or 'the top folder'}; {listed(rivals)} {RIVAL}.")
    elif chosen:
        notes.append(f"The sources are in {chosen}.")
    if stale := [
        path for path in files if path not in kept and files[path].content.startswith(_BINARY_MAGIC)
    ]:
        notes.append(f"Left out, as built earlier: {listed(sorted(stale))}.")
    return Sources(kept, chosen, tuple(map(one_line, notes)))


def _depth(folder: str) -> int:
    return len(PurePosixPath(folder).parts)


def _below(files: Files, folder: str) -> Files:
    prefix = folder + "/" if folder else ""
    return {path.removeprefix(prefix): file for path, file in files.items() if path.startswith(prefix)}


def _is_work(path: str, files: Files, names: list[str]) -> bool:
    name = PurePosixPath(path)
    is_program = name.name.lower() in names or (
        name.stem.lower() in names and name.suffix not in (".pdf", ".txt")
    )
    is_code = name.suffix in (*SOURCE_SUFFIXES, ".rs", ".go") or files[path].content.startswith(b"#!")
    return is_program or is_code or bool(_ODD_MAKEFILE.fullmatch(name.name))


def _merit(files: Files, names: list[str]) -> tuple[int, bool, int]:
    """How many of the programs this folder could give; whether a makefile does; how many other sources it has."""
    top = [PurePosixPath(path) for path in files if "/" not in path]
    code = [path for path in top if path.suffix in (*SOURCE_SUFFIXES, "", ".sh", ".jar")]
    made: set[str] = set()
    if makefile := makefile_in(map(str, top)):
        text = files[makefile].content.decode(errors="replace").lower()
        if any(path.endswith((*SOURCE_SUFFIXES, ".rs", ".go")) for path in files):
            made = {name for name in names if re.search(rf"\b{re.escape(name)}\b", text)}
    return len(made | ({path.stem.lower() for path in code} & set(names))), bool(made), bool(code)


def _is_used_by_makefile(folder: str, chosen: str, files: Files) -> bool:
    here = _below(files, chosen)
    makefile = makefile_in(here)
    inner = posixpath.relpath(folder, chosen or ".").encode(errors="replace")
    return bool(makefile and re.search(rb"(?<![\w-])%s/" % re.escape(inner), here[makefile].content))


def _is_stale(path: str, files: Files, spec: Spec) -> bool:
    """Whether this is the output of some earlier build or run, perhaps of the course's own solution."""
    name = posixpath.basename(path)
    if spec.build and any(
        fnmatchcase(name, pattern) or fnmatchcase(path, pattern) for pattern in spec.build.keep
    ):
        return False
    if name.endswith(_STALE_SUFFIXES) or files[path].content.startswith(_BINARY_MAGIC):
        return True
    is_run = any(
        posixpath.basename(word) == name for program in spec.programs for word in spec.words(program)
    )
    has_source = any(path + suffix in files for suffix in (*C_SUFFIXES, *CPP_SUFFIXES))
    return is_run and (has_source or name.endswith(".jar"))
