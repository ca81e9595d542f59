"""From what staff type to the actions of a decision. All that they name is checked before it is recorded."""

import os
import posixpath
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from huffref.common.words import suggest

from .._decisions import Mark
from .._errors import UsageError
from .._files import File, Files, digest
from .._intake import Unpacked, safe_path
from .._records import (
    Accept,
    Comment,
    Decision,
    Deduct,
    NumberName,
    Patch,
    PatchedFile,
    Place,
    SetNumber,
    SetPart,
    SetText,
    SourceLine,
    Submission,
    TextName,
    Waive,
)
from .._roster import heading
from .._score import CANNOT_BE_ACCEPTED
from .._spec import Rubric, Spec, amount, number
from .._text import clipped, counted, diff_of, lines_of, listed, number_text, one_line, size_text, storable
from .._times import as_typed, deadline

MAX_PATCH_BYTES = 16_000_000
_LINES_AROUND, _MOST_LINES, _WIDEST_LINE, _LONGEST_DIFF = 2, 60, 400, 40_000
Parsed = TypeVar("Parsed")


@dataclass(frozen=True)
class MarkRequest:
    """The options of `huffgrade mark`, as they were typed."""

    set: Sequence[str] = ()
    deduct: Sequence[str] = ()
    adjust: Sequence[str] = ()
    accept: Sequence[str] = ()
    waive: Sequence[str] = ()
    comment: Sequence[str] = ()
    at: str | None = None
    override: str | None = None
    late_days: str | None = None
    due: str | None = None
    folder: str | None = None
    attempt: int | None = None
    commit: str | None = None
    owner: Sequence[str] = ()


@dataclass(frozen=True)
class PatchRequest:
    files: Sequence[Path]
    path: str | None = None
    """Where in the submission the one file goes."""
    fee: str | None = None
    share: str | None = None
    edits: Mapping[str, bytes] = field(default_factory=dict)
    """New contents, by the path of a file of the submission."""


def _parsed(option: str, text: str, read: Callable[[str], Parsed]) -> Parsed:
    try:
        return read(text)
    except ValueError as error:
        raise UsageError(one_line(f"--{option}: {error}")) from None


def _not_negative(text: str) -> float:
    if (value := number(text)) < 0:
        raise ValueError(f"{text} is negative")
    return value


def settings_in(request: MarkRequest) -> Iterator[Decision]:
    """These can change which files the rest is about."""
    if request.attempt is not None:
        yield SetNumber(do="attempt", value=request.attempt)
    texts: dict[TextName, str | None] = {
        "folder": request.folder,
        "commit": request.commit,
        "owner": " ".join(request.owner) if request.owner else None,
        "due": request.due and as_typed(_parsed("due", request.due, deadline)),
    }
    for name, text in texts.items():
        if text is not None and not text.strip():
            raise UsageError(f"--{name} is empty")
        if text:
            yield SetText(do=name, value=storable(text.strip()))


def marks_in(
    request: MarkRequest, spec: Spec, files: Callable[[], Files], built_in: str
) -> Iterator[Decision]:
    """`built_in` is the folder that was built, where a file is looked for first."""
    yield from (_set_part(text, spec.rubric) for text in request.set)
    comment = storable("\n\n".join(request.comment))
    for text in request.deduct:
        name, has_place, at = text.partition("@")
        part, name = _deduction_named(name.strip(), spec.rubric)
        place = (
            place_in(files(), at if has_place else request.at or "", built_in)
            if has_place or request.at
            else None
        )
        yield Deduct(part=part, name=name, place=place, comment=comment)
    if comment.strip() and not request.deduct:
        yield Comment(text=comment, place=place_in(files(), request.at, built_in) if request.at else None)
    elif request.at and not request.deduct:
        raise UsageError("--at needs a --comment or a --deduct to put there")
    yield from (SetNumber(do="adjust", value=_parsed("adjust", text, number)) for text in request.adjust)
    numbers: dict[NumberName, str | None] = {"override": request.override, "late days": request.late_days}
    for setting, typed in numbers.items():
        if typed is not None:
            yield SetNumber(do=setting, value=_parsed(setting.replace(" ", "-"), typed, _not_negative))
    ids = [case.id for case in spec.cases]
    for case in request.waive:
        if case not in ids:
            raise UsageError(one_line(f"--waive: no case is named '{case}'; {suggest(case, ids)}"))
        yield Waive(case=case)


def _set_part(text: str, rubric: Rubric) -> SetPart:
    typed, has_points, value = text.rpartition("=")
    if not rubric.manual:
        raise UsageError(
            "--set: the spec has no part to mark by hand; add one under rubric.manual, or use --adjust"
        )
    if not has_points:
        raise UsageError(
            one_line(f"--set takes PART=POINTS, as in {next(iter(rubric.manual))}=5, not '{text}'")
        )
    name = (
        typed
        if typed in rubric.manual
        else next((one for one in rubric.manual if heading(one) == heading(typed)), None)
    )
    if name is None:
        raise UsageError(one_line(f"--set: no part is named '{typed}'; {suggest(typed, rubric.manual)}"))
    points, most = _parsed("set", value, _not_negative), rubric.manual[name].points
    if points > most:
        raise UsageError(one_line(f"--set: {value} is over the {number_text(most)} points of {name}"))
    return SetPart(part=name, points=points)


def _deduction_named(typed: str, rubric: Rubric) -> tuple[str, str]:
    """By its name, or as PART/NAME where two parts have one of that name."""
    every = [(part, name) for part, manual in rubric.manual.items() for name in manual.deductions]
    found = [(part, name) for part, name in every if typed in (name, f"{part}/{name}")]
    if len(found) == 1:
        return found[0]
    if found:
        raise UsageError(one_line(f"--deduct: say which: {listed(f'{part}/{name}' for part, name in found)}"))
    advice = suggest(typed, (name for _, name in every)) if every else "the spec has none under rubric.manual"
    raise UsageError(one_line(f"--deduct: no deduction is named '{typed}'; {advice}"))


def place_in(files: Files, typed: str, built_in: str) -> Place:
    if not (found := re.fullmatch(r"(.+):(\d{1,9})(?:-(\d{1,9}))?", typed.strip())):
        raise UsageError(one_line(f"a place is written as huff.c:42 or huff.c:42-45, not '{typed}'"))
    first, last = int(found[2]), int(found[3] or found[2])
    fitting = _files_named(files, found[1], built_in)
    if len(fitting) != 1:
        hint = suggest(found[1], fitting or list(files)[:30]) if files else "it has none"
        raise UsageError(
            one_line(f"'{found[1]}' matches {len(fitting) or 'no'} files of the submission; {hint}")
        )
    if (lines := lines_of(files[fitting[0]].content)) is None:
        raise UsageError(one_line(f"{fitting[0]} is not text, so it has no lines; leave the place out"))
    if not 1 <= first <= last <= len(lines):
        raise UsageError(one_line(f"{fitting[0]} has {counted(len(lines), 'line')}, so there is no {typed}"))
    shown = range(max(1, first - _LINES_AROUND), min(len(lines), last + _LINES_AROUND) + 1)[:_MOST_LINES]
    source = (SourceLine(number=number, text=lines[number - 1][:_WIDEST_LINE]) for number in shown)
    return Place(file=storable(fitting[0]), line=first, last_line=last, source=tuple(source))


def _files_named(files: Files, typed: str, built_in: str) -> list[str]:
    """By its path from the top or from the folder that is built, or by an ending of its path."""
    if typed.startswith("/") and typed[1:] in files:
        return [typed[1:]]
    typed = posixpath.normpath(typed.replace("\\", "/"))
    exact = [path for path in (posixpath.normpath(posixpath.join(built_in, typed)), typed) if path in files]
    ending = [path for path in files if path.endswith(f"/{typed}")]
    return exact[:1] or [path for path in ending if path.startswith(f"{built_in}/")] or ending


def accepts_in(request: MarkRequest, before: Submission, after: Submission, mark: Mark) -> Iterator[Accept]:
    """`after` and `mark` take in the rest of the request, which may itself have released a hold."""
    held: set[str] = {one.kind for state in (before, after) for one in state.holds}
    held |= {one.kind for one in after.released_holds}
    held |= {"absent"} if before.absent else set()  # A gradebook can raise that doubt at the export.
    for kind in dict.fromkeys(request.accept):
        remedy = next((hold.remedy for hold in after.holds if hold.kind == kind), "")
        if kind in CANNOT_BE_ACCEPTED and remedy:
            raise UsageError(f"--accept: a hold of the kind {kind} cannot be accepted. {remedy}")
        if kind not in held:
            kinds = listed(dict.fromkeys(hold.kind for hold in after.holds)) or "none"
            raise UsageError(
                one_line(f"--accept: {before.label} has no hold of the kind '{kind}'; it has {kinds}")
            )
        reasons = [one.reason for one in after.holds if one.kind == kind]
        reasons += [one.reason for one in after.released_holds if one.kind == kind]
        yield Accept(kind=kind, reasons=tuple(reasons), codes=tuple(mark.stale) if kind == "changed" else ())


def patch_in(request: PatchRequest, handed_in: Unpacked, built_in: str) -> Patch:
    """`handed_in` has the earlier patches."""
    if request.fee is not None and request.share is not None:
        raise UsageError("give either --fee or --share")
    if request.path and len(request.files) != 1:
        raise UsageError("--as takes one file; patch the others with another command")
    fee = str(_parsed("fee", request.fee, amount)) if request.fee is not None else ""
    share = _parsed("share", request.share, _share) if request.share is not None else None
    new = {path: File(content) for path, content in request.edits.items()}
    for source in request.files:
        if not source.is_file():
            raise UsageError(f"{source} is not a file")
        if source.stat().st_size + sum(len(file.content) for file in new.values()) > MAX_PATCH_BYTES:
            raise UsageError(
                f"a patch can have at most {size_text(MAX_PATCH_BYTES)}, and with {source} it has more"
            )
        path = _target_of(source, request.path, handed_in, built_in)
        if path in new:
            raise UsageError(one_line(f"two of these files would replace {path}"))
        new[path] = File(source.read_bytes(), bool(source.stat().st_mode & 0o100))
    files = [_patched(path, handed_in.files.get(path), file) for path, file in new.items()]
    if not (changed := tuple(file for file in files if file.replaces != digest(file.content))):
        raise UsageError(one_line(f"this changes nothing: {listed(new)} is the same in the submission"))
    return Patch(files=changed, built_in=storable(built_in), fee=fee, share=share)


def _share(text: str) -> float:
    value = amount(text)
    share = value.of(1)
    if share > 1 or "-" in text:
        raise ValueError(f"a share such as 50% or 0.5 is expected, found '{text}'")
    return share


def _target_of(source: Path, named: str | None, handed_in: Unpacked, built_in: str) -> str:
    """The file of its name; of several, the one whose folders are named like its own. Else it is added."""
    parts = Path(os.path.abspath(source)).parts
    endings = [named] if named else ["/".join(parts[start:]) for start in range(1, len(parts))]
    for ending in endings:
        if len(fitting := _files_named(handed_in.files, ending, built_in)) == 1:
            return fitting[0]
    if fitting:
        raise UsageError(one_line(f"{source} could replace any of {listed(fitting)}; say which with --as"))
    path = posixpath.normpath(posixpath.join(built_in, endings[-1].replace("\\", "/")))
    if (
        not safe_path(path)
        or path in handed_in.folders
        or posixpath.dirname(path) not in ("", *handed_in.folders)
    ):
        raise UsageError(one_line(f"{path} is not a path inside the submission"))
    return path


def _patched(path: str, old: File | None, new: File) -> PatchedFile:
    before, after = lines_of(old.content if old else b""), lines_of(new.content)
    if before is None or after is None:
        diff = "The file was replaced." if old else "The file was added."
    else:
        diff = (
            clipped(diff_of(before, after, _LINES_AROUND), _LONGEST_DIFF)
            or "Its lines are the same; their endings or encoding differ."
        )
    return PatchedFile(
        path=storable(path),
        replaces=digest(old.content) if old else "",
        content=new.content,
        is_executable=(old or new).executable,
        diff=diff,
    )
