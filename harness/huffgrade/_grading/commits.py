"""Which commit of a clone is graded."""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from typing import NamedTuple

from .._doubt import doubt
from .._errors import UsageError
from .._intake.files import Unpacked
from .._intake.handin import Handin, Identity
from .._intake.repository import Commit, Repository, UnreadableRepository, find_repository, open_repository
from .._intake.unpack import unpack
from .._score.lateness import own_deadline
from .._score.marks import Mark
from .._spec.git import Git
from .._spec.rubric import Late
from .._text import counted, one_line

_SHOWN_DIGITS = 12
_BRANCHES = ("heads", "remotes/origin")


class _Chosen(NamedTuple):
    commit: Commit
    why: str
    is_as_asked: bool = True


def read_clone(
    handin: Handin, names: Collection[str], git: Git, late: Late, mark: Mark
) -> tuple[Identity, Unpacked]:
    """Where the commit that is asked for cannot be had, the nearest thing is graded, and the score is held."""
    try:
        if not (entries := find_repository(handin.entries)):
            raise UnreadableRepository("there is no .git folder")
        with open_repository(entries) as repository:
            chosen = _choose(repository, git, own_deadline(late, mark.due), mark)
            found = unpack(replace(handin, entries=repository.entries(chosen.commit.hash)), names)
    except UnreadableRepository as error:
        found = unpack(handin, names)
        reason = f"It cannot be read as a clone ({error}), so its files are graded as they are."
        found.doubts.append(doubt("commit", reason))
        return handin.who, found

    commit = chosen.commit
    time = commit.time.astimezone(late.due.tzinfo) if late.due and late.due.tzinfo else commit.time
    told = f"Commit {commit.hash[:_SHOWN_DIGITS]} of {time:%Y-%m-%d %H:%M %Z} is graded: {chosen.why}."
    if chosen.is_as_asked:
        found.notes.append(one_line(told))
    else:
        found.doubts.append(doubt("commit", told))
    # A platform's own time comes first, as a commit's can be forged.
    who = handin.who
    submitted = who.submitted or (time if late.due and late.due.tzinfo else None)
    return who.model_copy(update={"commit": commit.hash, "submitted": submitted}), found


def _choose(repository: Repository, git: Git, late: Late, mark: Mark) -> _Chosen:
    if mark.commit:
        if not (found := repository.commit_named(mark.commit, ("hash", "tags", *_BRANCHES))):
            raise UsageError(one_line(f"{mark.where}: commit: the clone has no commit '{mark.commit}'"))
        return _Chosen(repository.history(found, 1)[0], "the one that was named")

    name, kinds, what = (git.tag, ("tags",), "tag") if git.tag else (git.branch, _BRANCHES, "branch")
    found = repository.commit_named(name, kinds) if name else None
    if not (tip := found or repository.commit_named("HEAD", ())):
        raise UnreadableRepository("it has no commit")
    history = repository.history(tip) if git.before else repository.history(tip, 1)
    chosen = _Chosen(history[0], f"the tag {name}" if git.tag and found else "the latest")
    if deadline := _cutoff(git, late, mark):
        chosen = _last_before(history, deadline)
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
