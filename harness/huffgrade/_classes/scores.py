"""Scoring a class from what is stored. It runs nothing, and needs no download and no sandbox."""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import cache, partial
from typing import NoReturn

from .._decisions import DecisionRecord, Mark, mark_from, with_definitions
from .._errors import UsageError
from .._grading import SolutionTrial, cases_due, harness_error, spec_option
from .._intake import Unpacked
from .._judge import Case
from .._plan import Assignment, cache_key, diagnosis_key
from .._records import (
    ClassEntry,
    Doubt,
    IntakeNotes,
    RecordEntry,
    Scored,
    StoredClass,
    StoredResult,
    Submission,
    doubt,
)
from .._run import Policy
from .._score import LaidPatch, Measurements, is_worth_trying, measure, score
from .._sources import why_empty
from .._spec import Late
from .._store import Store
from .._text import listed, one_line
from .choice import Chosen, choose, reading_key, version_for
from .members import Member, code_of, timed

_ABSENT = StoredResult(status="empty", reason=why_empty(Unpacked()))


def cases_to_run(stored: StoredResult, assignment: Assignment) -> list[Case]:
    """On the files that are graded, or on a rival."""
    cases = [case for case in cases_due(assignment, stored.status) if case.key not in stored.cases]
    for rival in (one for one in stored.rivals if is_worth_trying(one, assignment, stored)):
        cases += cases_to_run(rival.result, assignment) if rival.result else assignment.cases
    return cases


def with_stored_files(assignment: Assignment, store: Store, stored: StoredClass) -> Assignment:
    """With the files that the course's solution wrote when the class was graded."""
    return SolutionTrial(Policy(), store, stored.machine, call=_refuse_to_run).with_files(assignment)


def require_results(assignment: Assignment, store: Store, stored: StoredClass) -> None:
    """Raises UsageError if this spec needs the class to be read or run again."""
    if stored.read_by != reading_key(assignment.spec):
        raise _must_grade("this spec may change which files or commits are graded")
    for entry in (entry for entry in stored.entries if not entry.error):
        if not (result := store.load_result(cache_key(assignment, stored.machine, entry.graded))):
            raise _must_grade(f"{entry.who.label} has not been built and run as this spec asks")
        if not store.has_files_of(result):
            raise _must_grade(f"the stored files of {entry.who.label} are damaged")
        if new := cases_to_run(result, assignment):
            raise _must_grade(f"{entry.who.label} has no result for {listed(case.id for case in new)}")


def _refuse_to_run(*_: object) -> NoReturn:
    raise _must_grade("the course's solution has not been run on these cases")


def _must_grade(reason: str) -> UsageError:
    return UsageError(one_line(f"{reason}; repeat your `huffgrade grade` command to apply it"))


class ClassScores:
    def __init__(
        self,
        record: DecisionRecord,
        stored: StoredClass,
        assignment: Assignment,
        members: Sequence[Member],
        peers: Sequence[Measurements] | None = None,
    ) -> None:
        """`peers` are found again if they are not given."""
        self.store, self.record, self.stored = record.store, record, stored
        self.spec_rubric = assignment.spec.rubric
        """Without the deductions that staff have added or edited."""
        rubric = with_definitions(self.spec_rubric, record.standing("define"))
        self.assignment = replace(assignment, spec=assignment.spec.model_copy(update={"rubric": rubric}))
        self.members = {member.who.id: member for member in members}
        self.entries = {entry.who.id: entry for entry in stored.entries}
        self.has_findings = stored.diagnosis_key == diagnosis_key(assignment)
        self.is_ranked = any(contest.by == "rank" for contest in assignment.spec.rubric.contests.values())
        self.key_of = cache(partial(cache_key, assignment, stored.machine))
        self._peers = peers

    def reading(self, record: DecisionRecord) -> "ClassScores":
        """For another thread, which has its own connection to the record."""
        other = copy(self)
        other.record = record
        return other

    @property
    def peers(self) -> Sequence[Measurements]:
        if self._peers is None:
            ids = self.members if self.is_ranked else ()
            results = (self._results(id, self.chosen(id, self.record.of(id)))[0][-1] for id in ids)
            self._peers = [measure(self.assignment, result) for result in results]
        return self._peers

    def mark(self, id: str, decisions: Sequence[RecordEntry]) -> tuple[Mark, str]:
        """With the checksum of the files that it is applied to."""
        version = version_for(self.entries.get(id), self.assignment.spec, mark_from(decisions))
        code = code_of(self.members[id].who, version)
        return mark_from(decisions, code), code

    def chosen(self, id: str, decisions: Sequence[RecordEntry]) -> Chosen | None:
        """None if there are no files."""
        entry = self.entries.get(id)
        has_files = entry and entry.versions
        return (
            choose(entry, self.assignment.spec, mark_from(decisions), self.store)
            if entry and has_files
            else None
        )

    def result(self, files_key: str) -> StoredResult | None:
        """None unless it has every case."""
        found = self.store.load_result(self.key_of(files_key))
        return found if found and not cases_to_run(found, self.assignment) else None

    def submission(self, id: str, decisions: Sequence[RecordEntry]) -> Submission:
        """Under these entries of the record, which may be only the first few, or include some that are being tried."""
        member, entry, chosen = self.members[id], self.entries.get(id), self.chosen(id, decisions)
        (mark, code), (results, is_run) = self.mark(id, decisions), self._results(id, chosen)
        intake = chosen.version.intake if chosen else IntakeNotes(has_files=bool(entry))
        doubts = [*member.doubts, *(chosen.doubts if chosen else ())]
        if entry:
            doubts += _doubts_about(entry, mark, self.assignment.spec.rubric.late, code, decisions)
        if not is_run:
            doubts.append(
                doubt("not-run", "A decision or the spec calls for other files, which are not graded yet.")
            )
        result = results[-1]
        scored = score(
            self.assignment,
            timed(member.who, chosen.version if chosen else None, mark, self.assignment.spec),
            result,
            intake=intake.model_copy(update={"doubts": (*intake.doubts, *doubts)}),
            peers=self._peers_with(result),
            mark=mark,
            patches=list(map(LaidPatch, chosen.patches if chosen else (), results, results[1:])),
            spec_option=spec_option(self.assignment, for_students=True),
            diagnosis=self.has_findings and self._is_diagnosed(result),
        )
        twins = {"same_files_as": member.twins, "same_files_count": member.twin_count} if result.build else {}
        return scored.model_copy(update={"checksum": code, "staff_notes": mark.overruled, **twins})

    def _is_diagnosed(self, result: StoredResult) -> bool:
        """Also if that broke off, or there was no program to diagnose."""
        if result.diagnosis_key:
            return result.diagnosis_key == self.stored.diagnosis_key
        return bool(result.diagnosis.faults) or result.status != "graded"

    def _results(self, id: str, chosen: Chosen | None) -> tuple[list[StoredResult], bool]:
        """One for each of its keys, and True; or, if those have not all been run, the last that was, and False."""
        if not (entry := self.entries.get(id)):
            return [_ABSENT], True
        if entry.error or not chosen:
            return [entry.error or _ABSENT], True
        results = [found for found in map(self.result, chosen.keys) if found]
        if chosen.is_read and len(results) == len(chosen.keys):
            return results, True
        return [self.result(entry.graded) or harness_error("its stored result has gone")], False

    def _peers_with(self, result: StoredResult) -> Sequence[Measurements]:
        """Code that is only being tried is not yet among them."""
        if self.is_ranked and (own := measure(self.assignment, result)) not in self.peers:
            return [*self.peers, own]
        return self.peers


def _doubts_about(
    entry: ClassEntry, mark: Mark, late: Late, code: str, decisions: Sequence[RecordEntry]
) -> Iterator[Doubt]:
    """Where the class has come in several downloads."""
    if entry.is_missing and mark.is_tied:
        yield doubt("missing", "It has been marked, but a later download of the class lacks it.")
    if entry.lacks_time and late.has_a_cost and mark.late_days is None and not mark.submitted:
        yield doubt(
            "deadline",
            "It was graded apart from the class's download, so it is not known whether it is late.",
            "earning",
        )
    seen = [(one.code, action) for one in decisions if isinstance(action := one.actions[0], Scored)]
    alone = max((place for place, (_, scored) in enumerate(seen) if scored.came_alone), default=0)
    if not entry.came_alone and code in (one for one, _ in seen[:alone]) and code != seen[alone][0]:
        yield doubt(
            "changed", "These files were replaced by a resubmission, and this download has brought them back."
        )
