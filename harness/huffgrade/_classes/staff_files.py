"""Finding the staff's tables and spec again: where they were, beside an output folder that has moved, or as copies."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple, get_args

from .._decisions import TEMPLATE_FILE, is_blank_template
from .._errors import UsageError
from .._plan import Assignment, load_assignment, with_solution_at
from .._spec import built_in_folder, built_in_names
from .._store import KeptFile, PreviousRun, Store, copy_of, kept_file, refuse_foreign
from .._text import one_line

Role = Literal["marks", "times", "groups", "slip-days"]
"""Each is also the option that names such a table."""
StrPath = str | os.PathLike[str]
Named = Mapping[Role, Sequence[Path]]

_DEFAULT_MARKS = ("marks.csv", "marks.xlsx", TEMPLATE_FILE, "marks-template.xlsx")
_UNREAD_MARKS = re.compile(r"(?i)marks(-template)?\.(xls|ods|numbers)")


class Tables(NamedTuple):
    paths: dict[Role, tuple[Path, ...]]
    """To read."""
    kept: dict[str, tuple[KeptFile, ...]]
    """To remember."""

    @property
    def every_path(self) -> list[Path]:
        return [path for paths in self.paths.values() for path in paths]


def named_tables(*given: StrPath | Sequence[StrPath] | None) -> Named:
    """In the order of the roles."""
    lists = ([one] if isinstance(one, str | os.PathLike) else one or () for one in given)
    return {
        role: [Path(path) for path in paths if path]
        for role, paths in zip(get_args(Role), lists, strict=True)
    }


def find_tables(named: Named, out: Path, *, may_use_copies: bool = False) -> Tables:
    """Those named now, or else those of the last run; and the marks in the output folder, in either case."""
    refuse_foreign(out)
    previous, tables = Store(out).previous_run(), Tables({}, {})
    for role in get_args(Role):
        own = _marks_in(out) if role == "marks" else []
        found = [(path, kept_file(path)) for path in named.get(role, ())]
        if not found:
            found = _remembered(role, Store(out), previous, own, may_use_copies)
        found += [(path, kept_file(path)) for path in own]
        distinct = {os.path.realpath(path): (path, kept) for path, kept in found}.values()
        tables.paths[role] = tuple(path for path, _ in distinct)
        tables.kept[role] = tuple(kept for _, kept in distinct)
    if not tables.paths["marks"]:
        for path in unread_tables(out):
            raise UsageError(f"{path} cannot be read; save it as marks.xlsx or marks.csv")
    return tables


def default_tables(out: Path) -> list[Path]:
    return sorted(path for path in out.glob("[Mm]arks*") if path.name.lower() in _DEFAULT_MARKS)


def unread_tables(out: Path) -> list[Path]:
    return [path for path in out.glob("[Mm]arks*") if _UNREAD_MARKS.fullmatch(path.name)]


def _marks_in(out: Path) -> list[Path]:
    return [path for path in default_tables(out) if path.name != TEMPLATE_FILE or not is_blank_template(path)]


def _remembered(
    role: Role, store: Store, previous: PreviousRun, own: Sequence[Path], may_use_copies: bool
) -> list[tuple[Path, KeptFile]]:
    files = previous.tables.get(role, ())
    if role == "marks" and previous.marks:
        files = (KeptFile(path=previous.marks, digest=""),)
    outside = [file for file in files if not is_default_table(file, previous)]
    found = []
    for file in outside:
        if path := _the_one_meant(file, previous, store.folder, f"--{role}"):
            found.append((path, kept_file(path)))
        elif any(file.digest in ("", kept_file(path).digest) for path in own):
            continue  # It has been moved into the output folder.
        elif may_use_copies and (copy := copy_of(store, [file])):
            found.append((copy, file))
        else:
            raise UsageError(
                one_line(f"the {role} of the last run, {file.path}, are gone; say where with --{role}")
            )
    return found


def is_default_table(file: KeptFile, previous: PreviousRun) -> bool:
    folder, name = os.path.split(file.path)
    return folder == previous.folder and name.lower() in _DEFAULT_MARKS


def places_of(path: str, old_folder: str, folder: Path) -> list[Path]:
    """Those where a file is: at the same place from the output folder, which may have moved; and at the same path."""
    beside = os.path.join(os.path.abspath(folder), os.path.relpath(path, old_folder)) if old_folder else path
    return [Path(one) for one in dict.fromkeys((os.path.normpath(beside), path)) if os.path.exists(one)]


def _the_one_meant(file: KeptFile, previous: PreviousRun, folder: Path, option: str) -> Path | None:
    places = places_of(file.path, previous.folder, folder)
    is_inside = previous.folder and Path(file.path).is_relative_to(previous.folder)
    if (
        len(places) > 1
        and not is_inside
        and kept_file(places[0]).digest not in (file.digest, kept_file(places[1]).digest)
    ):
        raise UsageError(
            one_line(
                f"the output folder has moved, and {places[0]} differs from {places[1]}; say which with {option}"
            )
        )
    return next(iter(places), None)


def spec_of_last_run(store: Store, previous: PreviousRun) -> Assignment:
    if not previous.spec_files:
        return load_assignment(previous.spec)
    main = KeptFile(path=previous.spec, digest=previous.spec_files[0].digest)
    if not (path := _the_one_meant(main, previous, store.folder, "--spec")):
        raise UsageError(f"the spec of the last run, {previous.spec}, is gone; say where with --spec")
    return load_assignment(path)


def copy_of_spec(store: Store, previous: PreviousRun) -> Assignment | None:
    """As it was when it was last applied."""
    solutions = places_of(previous.solution, previous.folder, store.folder) if previous.solution else []
    if not (copy := copy_of(store, previous.spec_files)) or (previous.solution and not solutions):
        return None
    return replace(with_solution_at(copy, str(solutions[0]) if solutions else None), name=previous.spec)


def with_spec(previous: PreviousRun, assignment: Assignment) -> PreviousRun:
    """With the places by which it is found again from any folder."""
    if assignment.name in built_in_names():
        return previous.model_copy(update={"spec": assignment.name, "spec_files": (), "solution": None})
    solution = assignment.files[-1] if assignment.solution else None
    paths = [
        path
        for path in map(Path, dict.fromkeys((os.path.realpath(assignment.name), *assignment.files)))
        if path.is_file() and str(path) != solution
    ]
    own = [paths[0], *(path for path in paths[1:] if not path.is_relative_to(built_in_folder().resolve()))]
    return previous.model_copy(
        update={
            "spec": os.path.abspath(assignment.name),
            "spec_files": tuple(map(kept_file, own)),
            "solution": solution,
        }
    )
