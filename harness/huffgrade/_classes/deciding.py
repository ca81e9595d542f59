"""Making a decision. It is checked, and any other code that it calls for is run, before it is recorded."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial

from .._decisions import mark_from, new_entry, owner_ids, submission_named, undone_entries
from .._errors import UsageError
from .._files import Files
from .._intake import Unpacked
from .._records import Decision, RecordEntry, Remark, Submission, Undo
from .._roster import join
from .._run import Policy
from .._store import load_handin
from .._text import one_line
from .choice import version_for, with_folder
from .inputs import stored_roster
from .members import require_usable_deadline
from .other_code import not_stored, read_from_download, run_what_is_missing
from .published import reaches_others
from .publishing import Update
from .requests import MarkRequest, PatchRequest, accepts_in, marks_in, patch_in, settings_in
from .scores import ClassScores
from .updating import GradedClass


@dataclass(frozen=True)
class Decided:
    entry: RecordEntry
    updates: tuple[Update, ...]
    """The last is the decision's own. One before it applied tables, or a spec, that had changed."""
    before: float | None = None
    earlier_remarks: tuple[Remark, ...] = ()


@dataclass(frozen=True)
class Decider:
    graded: GradedClass
    why: str
    by: str | None
    policy: Policy
    """For a decision that calls for other code."""

    def __post_init__(self) -> None:
        if not self.why.strip():
            raise UsageError("--why is empty; give the reason, which other staff will read")

    def mark(self, given_id: str, request: MarkRequest) -> Decided:
        earlier, scores, before = self._start(given_id)
        decided = self._record(self.draft_mark(scores, before, request), earlier, before.score)
        return replace(decided, earlier_remarks=before.remarks)

    def patch(self, given_id: str, request: PatchRequest) -> Decided:
        earlier, scores, before = self._start(given_id)
        return self._record(self.draft_patch(scores, before, request), earlier, before.score)

    def undo(self, number: int) -> Decided:
        """It needs no scores first, as the decision may be what keeps the class from being scored."""
        entry, earlier = self.draft_undo(number), Update()
        with suppress(UsageError):
            earlier, scores = self.graded.current_scores()
            self.run_for(scores, entry)
        return self._record(entry, earlier, self.graded.store.previous_run().scores.get(entry.submission))

    def run_for(self, scores: ClassScores, undoing: RecordEntry) -> None:
        """If the code that then counts cannot be run now, its score is held until it is."""
        id, record = undoing.submission, scores.record
        if id in scores.members and reaches_others(undoing, record, are_clones=True):
            with suppress(UsageError):
                run_what_is_missing(scores, id, [*record.of(id), undoing], self.policy)

    def draft_mark(self, scores: ClassScores, before: Submission, request: MarkRequest) -> RecordEntry:
        """A draft is not recorded yet, but can be scored."""
        id, entries, chosen = before.id, scores.record.of(before.id), before
        if actions := list(settings_in(request)):
            scores = self._prepare_for(scores, before, entries, self._entry(actions, before), request)
            chosen = scores.submission(id, [*entries, self._entry(actions, before)])

        def so_far() -> list[RecordEntry]:
            """It is tied to the files that it chooses."""
            return [*entries, self._entry(actions, before, chosen.checksum)] if actions else entries

        files = cache(partial(_stored_files, scores, before, so_far()))
        actions += marks_in(request, scores.assignment.spec, files, _built_in(chosen))
        if request.accept:
            actions += accepts_in(
                request, before, scores.submission(id, so_far()), scores.mark(id, so_far())[0]
            )
        if not actions:
            raise UsageError(
                "there is nothing to decide; give --set, --deduct, --adjust, --accept or another option"
            )
        return so_far()[-1]

    def draft_patch(self, scores: ClassScores, before: Submission, request: PatchRequest) -> RecordEntry:
        entries = scores.record.of(before.id)
        if not (chosen := scores.chosen(before.id, entries)):
            raise UsageError(
                one_line(f"{before.label} has no submission to patch; grade a folder with their files")
            )
        if not chosen.is_read or not (files := chosen.files(scores.store, chosen.keys[-1])):
            raise not_stored(before)
        entry = self._entry([patch_in(request, files, _built_in(before))], before, before.checksum)
        run_what_is_missing(scores, before.id, [*entries, entry], self.policy)
        return entry

    def draft_undo(self, number: int) -> RecordEntry:
        record = self.graded.record
        if not (undone := record.numbered(number)) or undone.actions[0].do in ("scored", "exported", "lost"):
            raise UsageError(f"there is no decision {number}; `huffgrade decisions` lists them")
        if undone.table:
            raise UsageError(one_line(f"decision {number} was read from {undone.table}; change it there"))
        if undone.actions[0].do == "continue":
            raise UsageError(
                f"decision {number} only follows a student to a new id; undo their decisions themselves"
            )
        if number in undone_entries(record.of_kind("undo")):
            raise UsageError(f"decision {number} is undone already")
        about = {
            "submission": record.latest_id(undone.submission),
            "people": undone.people,
            "code": undone.code,
        }
        return new_entry([Undo(entry=number)], self.why, by=self.by).model_copy(update=about)

    def _start(self, given_id: str) -> tuple[Update, ClassScores, Submission]:
        update, scores = self.graded.current_scores()
        id = submission_named(given_id, [member.who for member in scores.members.values()])
        return update, scores, scores.submission(id, self.graded.record.of(id))

    def _entry(self, actions: Sequence[Decision], who: Submission, code: str = "") -> RecordEntry:
        return new_entry(actions, self.why, who, code, by=self.by)

    def _record(self, entry: RecordEntry, earlier: Update, before: float | None) -> Decided:
        added, update = self.graded.decide(entry)
        return Decided(added, (replace(earlier, warnings=()), update), before)

    def _prepare_for(
        self,
        scores: ClassScores,
        who: Submission,
        entries: list[RecordEntry],
        new: RecordEntry,
        request: MarkRequest,
    ) -> ClassScores:
        """Refuses settings that cannot be followed, and runs the code that they choose."""
        spec, entry, mark = scores.assignment.spec, scores.entries.get(who.id), mark_from([*entries, new])
        require_usable_deadline(spec, who, mark)
        if not entry and (request.folder or request.attempt or request.commit or request.owner):
            raise UsageError(one_line(f"{who.label} has no submission; give the id of the one that is meant"))
        if not entry:
            return scores
        if request.attempt and request.attempt > entry.attempts:
            raise UsageError(one_line(f"--attempt: {who.label} has {entry.attempts}, not {request.attempt}"))
        if request.owner:
            roster = stored_roster(scores.store, scores.store.previous_run().roster)
            join([entry.who], scores.stored.platform, roster, {who.id: owner_ids(mark.owner)})
        chosen = scores.chosen(who.id, [*entries, new])
        if chosen and not chosen.is_read:
            read_from_download(scores, who, mark_from(entries), mark)
            scores = self.graded.current_scores()[1]
        if request.folder and (version := version_for(scores.entries[who.id], spec, mark)):
            with_folder(
                load_handin(scores.store, version.files) or Unpacked(), request.folder, entry.archives
            )
        now, was = scores.chosen(who.id, [*entries, new]), scores.chosen(who.id, entries)
        if now and was and now.keys != was.keys:
            run_what_is_missing(scores, who.id, [*entries, new], self.policy)
        return scores


def _stored_files(scores: ClassScores, who: Submission, entries: Sequence[RecordEntry]) -> Files:
    """As the student handed them in."""
    if not (chosen := scores.chosen(who.id, entries)):
        return {}
    if not chosen.is_read or not (handed_in := load_handin(scores.store, chosen.version.files)):
        raise not_stored(who)
    return handed_in.files


def _built_in(submission: Submission) -> str:
    return submission.build.folder if submission.build else ""
