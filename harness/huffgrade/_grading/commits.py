"""Which commit of a clone is graded."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from typing import NamedTuple

from .._errors import UsageError
from .._file_kinds import is_document, is_work_or_header
from .._intake import (
    Commit,
    Handin,
    Repository,
    Unpacked,
    UnreadableRepository,
    has_repository,
    open_repository,
    unpack,
)
from .._records import Doubt, Identity, When, doubt
from .._score import Mark, days_late, own_deadline
from .._sources import program_names
from .._spec import Git, Late, Spec
from .._text import counted, one_line

_SHOWN_DIGITS = 12
_BRANCHES = ("heads", "remotes/origin")
_ANY_KIND = ("hash", "tags", *_BRANCHES)
_MOST_COMPARED = 3
# A commit that changes only these makes no work late.
_OF_TOOLS = (".*", ".*/**")
_DOCUMENTS = (
    "readme*",
    "license*",
    *(f"*.{suffix}" for suffix in ("md", "pdf", "doc", "docx", "odt", "tex", "png", "jpg")),
)


class _Chosen(NamedTuple):
    commit: Commit
    why: str
    is_as_asked: bool = True


def read_clone(handin: Handin, spec: Spec, git: Git, late: Late, mark: Mark) -> tuple[Identity, Unpacked]:
    """Where the commit that is asked for cannot be had, the nearest thing is graded, and the score is held."""
    names, folder = program_names(spec), mark.folder or spec.folder
    try:
        with open_repository(handin.entries) as repository:
            cutoff = _cutoff(git, own_deadline(late, mark.due), mark)
            chosen = _choose(repository, git, cutoff, mark)
            commit = chosen.commit
            found = unpack(replace(handin, entries=repository.entries(commit.hash)), names)
            changes = _last_changes(repository, commit, folder, with_documents=grades_documents(spec))
            if not (mark.commit or git.tag):
                _add_other_branches(repository, commit.hash, cutoff, found, names, "short")
                with suppress(UnreadableRepository):  # HEAD may be damaged, and the branch whole.
                    _add_uncommitted_work(repository, handin, found, names)
    except UnreadableRepository as error:
        found = unpack(handin, names)
        reason = f"It cannot be read as a clone ({error}), so its files are graded as they are."
        found.doubts.append(doubt("commit", reason))
        return handin.who, found

    zone = late.due.tzinfo if late.due else None
    time, changed = (one.astimezone(zone or timezone.utc) for one in (commit.time, changes.of_work))
    told = f"Commit {commit.hash[:_SHOWN_DIGITS]} of {time:%Y-%m-%d %H:%M %Z} is graded: {chosen.why}."
    if changed != time:
        told += f" {folder or 'The work'} last changed on {changed:%Y-%m-%d %H:%M %Z}."
    if chosen.is_as_asked:
        found.notes.append(one_line(told))
    else:
        found.doubts.append(doubt("commit", told))
    who = handin.who.model_copy(update={"commit": commit.hash})
    if who.submitted or not zone:  # A platform's own time comes first, as a commit's can be forged.
        return who, found
    who = who.model_copy(update={"submitted": changed})
    found.doubts += _doubts_about_lateness(changes, who, own_deadline(late, mark.due))
    return who, found


class _Changes(NamedTuple):
    of_work: datetime
    of_code: datetime | None
    """None if the clone's history does not go back to it."""


def _last_changes(
    repository: Repository, commit: Commit, folder: str | None, *, with_documents: bool
) -> _Changes:
    def last(without: tuple[str, ...]) -> Commit:
        return next(iter(repository.history(commit.hash, 1, folder, without)), commit)

    of_code = last((*_OF_TOOLS, *_DOCUMENTS))
    of_work = last(_OF_TOOLS) if with_documents else of_code
    return _Changes(
        min(commit.time, of_work.time), None if repository.starts_at(of_code.hash) else of_code.time
    )


def _doubts_about_lateness(changes: _Changes, who: Identity, late: Late) -> list[Doubt]:
    if not (days := days_late(late, who)):
        return []
    if changes.of_code is None:
        return [doubt("deadline", "The clone is shallow, so it does not show when the work last changed.")]
    if days_late(late, who.model_copy(update={"submitted": changes.of_code})) == days:
        return []
    since = f"{changes.of_code:%Y-%m-%d %H:%M %Z}"
    return [doubt("deadline", f"Only documents changed after {since}, and they may be no part of the work.")]


def has_commit(handin: Handin, name: str) -> bool:
    try:
        with open_repository(handin.entries) as repository:
            return bool(repository.commit_named(name, _ANY_KIND))
    except UnreadableRepository as error:
        raise UsageError(one_line(f"the clone cannot be read: {error}")) from None


def add_work_in_history(handin: Handin, found: Unpacked, names: Collection[str]) -> None:
    """For a course that grades files and not commits. If those do not work, the work may be on another branch."""
    if has_repository(handin.entries):
        with suppress(UnreadableRepository, UsageError), open_repository(handin.entries) as repository:
            head, branch = repository.default_commit()
            if branch:  # Nothing was checked out.
                _add_commit(repository, repository.history(head, 1)[0], found, names, "zero")
            _add_other_branches(repository, head, None, found, names, "zero")


def grades_documents(spec: Spec) -> bool:
    return bool(spec.rubric.manual) or any(is_document(name) for case in spec.cases for name in case.require)


def _add_other_branches(
    repository: Repository,
    commit: str,
    cutoff: datetime | None,
    found: Unpacked,
    names: Collection[str],
    holds: When,
) -> None:
    """Work that was never merged, or that a rebase has moved past the deadline."""
    with suppress(UnreadableRepository):  # Another branch is damaged.
        others = repository.work_outside(commit, cutoff)
        if not _code_in(found):  # Even late work is then worth a look.
            others += [one for one in repository.work_outside(commit, None) if one not in others]
        for number, other in enumerate(others):
            _add_commit(repository, other, found, names, holds if number < _MOST_COMPARED else "zero")


def _add_commit(
    repository: Repository, commit: Commit, found: Unpacked, names: Collection[str], holds: When
) -> None:
    name = f"Commit {commit.hash[:_SHOWN_DIGITS]}"
    reason = f"{name}, written on {commit.time:%Y-%m-%d %H:%M %Z}, has other code than what is graded."
    files = unpack(Handin(Identity(id=name), repository.entries(commit.hash)), names)
    _add_if_new(found, doubt("other-commit", reason, holds), name, files)


def _add_uncommitted_work(
    repository: Repository, handin: Handin, found: Unpacked, names: Collection[str]
) -> None:
    head = unpack(replace(handin, entries=repository.entries(repository.default_commit()[0])), names)
    files = unpack(handin, names)
    if not _code_in(files) <= _code_in(head):
        about = doubt("other-commit", "The clone's folder holds code that was never committed.", "zero")
        _add_if_new(found, about, "That code", files)


def _add_if_new(found: Unpacked, about: Doubt, name: str, files: Unpacked) -> None:
    known = [_code_in(one) for one in (found, *(other.files for other in found.others))]
    if (code := _code_in(files)) and code not in known:
        found.add_other(about, name, files)


def _code_in(found: Unpacked) -> set[bytes]:
    return {file.content for path, file in found.files.items() if is_work_or_header(path, (), file.content)}


def _choose(repository: Repository, git: Git, cutoff: datetime | None, mark: Mark) -> _Chosen:
    if not mark.commit:
        return _by_rule(repository, git, cutoff)
    if found := repository.commit_named(mark.commit, _ANY_KIND):
        return _Chosen(repository.history(found, 1)[0], "the one that was named")
    nearest = _by_rule(repository, git, cutoff)
    return _Chosen(nearest.commit, f"{nearest.why}, as there is no commit '{mark.commit}'", is_as_asked=False)


def _by_rule(repository: Repository, git: Git, cutoff: datetime | None) -> _Chosen:
    name, kinds, what = (git.tag, ("tags",), "tag") if git.tag else (git.branch, _BRANCHES, "branch")
    found = repository.commit_named(name, kinds) if name else None
    tip, branch = (found, None) if found else repository.default_commit()
    history = repository.history(tip) if git.before else repository.history(tip, 1)
    chosen = _Chosen(history[0], f"the tag {name}" if git.tag and found else "the latest")
    if cutoff:
        chosen = _last_before(history, cutoff)
    if branch:
        chosen = chosen._replace(why=f"{chosen.why} on {branch}, as HEAD names a branch that is not there")
    if name and not found:
        return _Chosen(chosen.commit, f"{chosen.why}, as there is no {what} {name}", is_as_asked=False)
    return chosen


def _cutoff(git: Git, late: Late, mark: Mark) -> datetime | None:
    """The first moment that is too late. Deadlines are given to the minute."""
    if git.before is None:
        return None
    if git.before == "due":
        assert late.due
        last = late.due
    elif mark.due:  # An extension never brings the last moment forward.
        assert late.due
        last = max(git.before, late.due if late.due.tzinfo else late.due.replace(tzinfo=git.before.tzinfo))
    else:
        last = git.before
    return last.replace(second=0).astimezone(timezone.utc) + late.grace + timedelta(minutes=1)


def _last_before(history: list[Commit], cutoff: datetime) -> _Chosen:
    for later, commit in enumerate(history):
        if commit.time < cutoff:
            passed_over = (
                f" (there {'is' if later == 1 else 'are'} {counted(later, 'later one')})" if later else ""
            )
            return _Chosen(commit, f"the last before the deadline{passed_over}")
    return _Chosen(history[0], "the latest, as there is none before the deadline", is_as_asked=False)
