"""Which commit of a clone is graded."""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from typing import NamedTuple

from .._file_kinds import is_code_or_header
from .._intake import (
    Commit,
    Handin,
    Repository,
    Unpacked,
    UnreadableRepository,
    find_repository,
    open_repository,
    unpack,
)
from .._records import Doubt, Identity, doubt
from .._score import Mark, own_deadline
from .._spec import Git, Late
from .._text import counted, one_line

_SHOWN_DIGITS = 12
_BRANCHES = ("heads", "remotes/origin")
_ANY_KIND = ("hash", "tags", *_BRANCHES)


class _Chosen(NamedTuple):
    commit: Commit
    why: str
    is_as_asked: bool = True


def read_clone(
    handin: Handin, names: Collection[str], git: Git, late: Late, mark: Mark, folder: str | None = None
) -> tuple[Identity, Unpacked]:
    """Where the commit that is asked for cannot be had, the nearest thing is graded, and the score is held.

    `folder` is that of the assignment. Work on anything else does not make it late.
    """
    try:
        if not (entries := find_repository(handin.entries)):
            raise UnreadableRepository("there is no .git folder")
        with open_repository(entries) as repository:
            cutoff = _cutoff(git, own_deadline(late, mark.due), mark)
            chosen = _choose(repository, git, cutoff, mark)
            commit = chosen.commit
            found = unpack(replace(handin, entries=repository.entries(commit.hash)), names)
            last_change = next(iter(repository.history(commit.hash, 1, folder) if folder else ()), commit)
            if not (mark.commit or git.tag):
                found.doubts += _doubts_about_other_work(repository, commit, last_change, cutoff, folder)
    except UnreadableRepository as error:
        found = unpack(handin, names)
        reason = f"It cannot be read as a clone ({error}), so its files are graded as they are."
        found.doubts.append(doubt("commit", reason))
        return handin.who, found

    zone = late.due.tzinfo if late.due else None
    time, changed = (one.time.astimezone(zone or timezone.utc) for one in (commit, last_change))
    told = f"Commit {commit.hash[:_SHOWN_DIGITS]} of {time:%Y-%m-%d %H:%M %Z} is graded: {chosen.why}."
    if changed != time:
        told += f" {folder} last changed on {changed:%Y-%m-%d %H:%M %Z}."
    if chosen.is_as_asked:
        found.notes.append(one_line(told))
    else:
        found.doubts.append(doubt("commit", told))
    # A platform's own time comes first, as a commit's can be forged.
    who = handin.who
    submitted = who.submitted or (min(time, changed) if zone else None)
    return who.model_copy(update={"commit": commit.hash, "submitted": submitted}), found


def has_commit(handin: Handin, name: str) -> bool:
    with open_repository(find_repository(handin.entries)) as repository:
        return bool(repository.commit_named(name, _ANY_KIND))


def _doubts_about_other_work(
    repository: Repository, commit: Commit, last_change: Commit, cutoff: datetime | None, folder: str | None
) -> list[Doubt]:
    """Newer work that was never merged, or work that a rebase has moved past the deadline."""
    try:
        others = repository.work_outside(commit.hash, folder)
    except UnreadableRepository:  # Another branch is damaged.
        return []
    in_time = [other for other in others if cutoff is None or other.time < cutoff]
    newer = [other for other in in_time if other.time > last_change.time]
    if others and not _holds_code(repository, commit) and _holds_code(repository, others[0]):
        newer = others
    if not newer:
        return []
    reason = (
        f"Commit {newer[0].hash[:_SHOWN_DIGITS]}, written on {newer[0].time:%Y-%m-%d %H:%M %Z}, is not in it"
    )
    return [doubt("other-commit", f"The commit that is graded may not be the one meant. {reason}.")]


def _holds_code(repository: Repository, commit: Commit) -> bool:
    return any(is_code_or_header(entry.path) for entry in repository.entries(commit.hash))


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
    if not (tip := found or repository.commit_named("HEAD", ())):
        raise UnreadableRepository("it has no commit")
    history = repository.history(tip) if git.before else repository.history(tip, 1)
    chosen = _Chosen(history[0], f"the tag {name}" if git.tag and found else "the latest")
    if cutoff:
        chosen = _last_before(history, cutoff)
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
