"""Which commit of a clone is graded."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from typing import NamedTuple

from .._decisions import Mark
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
from .._score import days_late, own_deadline
from .._sources import program_names
from .._spec import Git, Late, Spec
from .._text import counted, one_line

COMMIT_PREFIX = "Commit "
_SHOWN_DIGITS = 12
_BRANCHES = ("heads", "remotes/origin")
_ANY_KIND = ("hash", "tags", *_BRANCHES)
# A commit that changes only these makes no work late.
_OF_TOOLS = (".*", ".*/**", "*.o", "*.class", "*.pyc", "*.exe")
_DOCUMENTS = (
    "readme*",
    "license*",
    *(f"{name}*.txt" for name in ("design", "report", "notes", "writeup")),
    *(f"*.{suffix}" for suffix in ("md", "pdf", "doc", "docx", "odt", "tex", "rtf", "png", "jpg", "jpeg")),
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
            cutoff = _cutoff(git, own_deadline(late, handin.who, mark), mark)
            chosen = _choose(repository, git, cutoff, mark)
            commit = chosen.commit
            found = unpack(replace(handin, entries=repository.entries(commit.hash)), names)
            place = f"/{folder}" if folder in found.folders else folder
            changes = _last_changes(repository, commit, place, with_documents=grades_documents(spec))
            if not (mark.commit or git.tag):
                other_work = _OtherWork(repository, found, names, folder)
                other_work.add_branches(commit.hash, cutoff, "short")
                other_work.add_uncommitted(handin)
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
    found.doubts += _doubts_about_lateness(changes, who, own_deadline(late, who, mark))
    return who, found


class _Changes(NamedTuple):
    of_work: datetime
    of_code: datetime | None
    """When it was written, on any branch. None if the clone does not show that."""


def _last_changes(
    repository: Repository, commit: Commit, folder: str | None, *, with_documents: bool
) -> _Changes:
    not_code = (*_OF_TOOLS, *_DOCUMENTS)
    of_work = repository.history(commit.hash, 1, folder, _OF_TOOLS if with_documents else not_code) or [
        commit
    ]
    of_code = repository.history(commit.hash, 1, folder, not_code, with_merged=True)
    is_shown = of_code and not repository.starts_at(of_code[0].hash)
    return _Changes(min(commit.time, of_work[0].time), of_code[0].time if is_shown else None)


def _doubts_about_lateness(changes: _Changes, who: Identity, late: Late) -> list[Doubt]:
    if not (days := days_late(late, who)):
        return []
    if changes.of_code is None:
        why = "it is shallow, or lacks the assignment's folder"
        return [doubt("deadline", f"The clone does not show when the work last changed, as {why}.")]
    if (days_late(late, who.model_copy(update={"submitted": changes.of_code})) or 0) >= days:
        return []
    since = f"{changes.of_code:%Y-%m-%d %H:%M %Z}"
    return [doubt("deadline", f"The code last changed on {since}. Only a merge or a document came later.")]


def has_commit(handin: Handin, name: str) -> bool:
    try:
        with open_repository(handin.entries) as repository:
            return bool(repository.commit_named(name, _ANY_KIND))
    except UnreadableRepository as error:
        raise UsageError(one_line(f"the clone cannot be read: {error}")) from None


def add_work_in_history(handin: Handin, found: Unpacked, spec: Spec) -> None:
    """For a course that grades files and not commits. If those do not work, the work may be on another branch."""
    if has_repository(handin.entries):
        with suppress(UnreadableRepository, UsageError), open_repository(handin.entries) as repository:
            head, branch = repository.default_commit()
            other_work = _OtherWork(repository, found, program_names(spec), spec.folder)
            if branch:  # Nothing was checked out.
                other_work.add_commit(repository.history(head, 1)[0], "zero")
            other_work.add_branches(head, None, "zero")


def grades_documents(spec: Spec) -> bool:
    return bool(spec.rubric.manual) or any(is_document(name) for case in spec.cases for name in case.require)


class _OtherWork(NamedTuple):
    """Adds the rivals of what is graded."""

    repository: Repository
    found: Unpacked
    names: Collection[str]
    folder: str | None

    def add_branches(self, commit: str, cutoff: datetime | None, holds: When) -> None:
        """Work that was never merged, or that a rebase has moved past the deadline."""
        with suppress(UnreadableRepository):  # Another branch is damaged.
            others = self.repository.work_outside(commit, cutoff)
            if not self._code_in(self.found):  # Even late work is then worth a look.
                others += [one for one in self.repository.work_outside(commit, None) if one not in others]
            for other in others:
                self.add_commit(other, holds)

    def add_commit(self, commit: Commit, holds: When) -> None:
        name = COMMIT_PREFIX + commit.hash[:_SHOWN_DIGITS]
        reason = f"{name}, written on {commit.time:%Y-%m-%d %H:%M %Z}, has other code than what is graded."
        self._add_if_new(doubt("other-commit", reason, holds), name, self._files_of(commit.hash))

    def add_uncommitted(self, handin: Handin) -> None:
        with suppress(UnreadableRepository):  # HEAD may be damaged, and the branch whole.
            head, files = self._files_of(self.repository.default_commit()[0]), unpack(handin, self.names)
            if not self._code_in(files) <= self._code_in(head):
                about = doubt(
                    "other-commit", "The clone's folder contains code that was never committed.", "zero"
                )
                self._add_if_new(about, "That code", files)

    def _files_of(self, commit: str) -> Unpacked:
        return unpack(Handin(Identity(id=commit), self.repository.entries(commit)), self.names)

    def _add_if_new(self, about: Doubt, name: str, files: Unpacked) -> None:
        known = [self._code_in(one) for one in (self.found, *(other.files for other in self.found.others))]
        if (code := self._code_in(files)) and code not in known:
            self.found.add_other(about, name, files)

    def _code_in(self, found: Unpacked) -> set[bytes]:
        """In the assignment's folder, if it has that."""
        code = {
            path: file.content
            for path, file in found.files.items()
            if is_work_or_header(path, (), file.content)
        }
        folder = f"/{(self.folder or '').strip('./')}/".lower()
        return {text for path, text in code.items() if folder in f"/{path}".lower()} or set(code.values())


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
