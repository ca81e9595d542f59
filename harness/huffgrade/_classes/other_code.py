"""Reading and running one submission outside `grade`, for a decision that calls for other code."""

import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from .._decisions import Mark
from .._errors import HarnessFault, UsageError
from .._grading import Diagnosing, Done, Job, SolutionTrial, machine_keys
from .._records import Identity, RecordEntry, Submission
from .._roster import open_class
from .._run import Policy
from .._store import CLASS_KEY
from .._text import one_line
from .inputs import stored_class, stored_roster
from .reading import read_entry
from .running import save_result
from .scores import ClassScores
from .workers import dispatch, open_workers


def run_what_is_missing(scores: ClassScores, id: str, entries: Sequence[RecordEntry], policy: Policy) -> int:
    """From the stored hand-in. Returns how many results were made."""
    chosen, store = scores.chosen(id, entries), scores.store
    if not chosen or not chosen.is_read or scores.entries[id].error:
        return 0
    if not (missing := [key for key in dict.fromkeys(chosen.keys) if not scores.result(key)]):
        return 0
    previous = store.previous_run()
    tables = [file.path for files in (*previous.tables.values(), [previous.roster]) for file in files if file]
    policy = policy.hiding(store.folder, scores.stored.download, *tables, *scores.assignment.files)
    machine = machine_keys(policy)
    assignment = SolutionTrial(policy, store, machine.tools).with_build(scores.assignment)
    for key in missing:
        if not (files := chosen.files(store, key)):
            raise not_stored(scores.members[id].who)
        done = _run(
            Job(assignment, files, policy, Diagnosing(scores_fixes=True) if scores.has_findings else None)
        )
        if done[0].status == "error":
            raise HarnessFault(done[0].reason)
        with store.writing():
            save_result(store, scores.key_of(key), done, machine)
    return len(missing)


def _run(job: Job) -> Done:
    """A job that goes silent can be ended only in a main thread, so a server's goes to a process of its own."""
    with open_workers(1 if threading.current_thread() is threading.main_thread() else 2, None) as workers:
        ((_, done),) = dispatch(workers, [("", lambda: job)])
    return done


def read_from_download(scores: ClassScores, graded: Submission, old: Mark, new: Mark) -> None:
    """The store keeps no history of a clone. The download is used only if it still has what was graded."""
    store, spec, versions = scores.store, scores.assignment.spec, {}
    roster = stored_roster(store, store.previous_run().roster)
    with suppress(UsageError), open_class(Path(scores.stored.download), roster) as source:
        for handin in (handin for handin in source.handins if handin.who.id == graded.id):
            if any(
                one.code == graded.checksum for one in read_entry(handin, spec, old, store).versions.values()
            ):
                versions = read_entry(handin, spec, new, store).versions
    with store.writing():
        stored = stored_class(store)
        entries = tuple(
            one.model_copy(update={"versions": one.versions | versions}) if one.who.id == graded.id else one
            for one in stored.entries
        )
        store.save(CLASS_KEY, stored.model_copy(update={"entries": entries}))


def not_stored(who: Identity) -> UsageError:
    return UsageError(
        one_line(f"the files of {who.label} are not stored; repeat your `huffgrade grade` command")
    )
