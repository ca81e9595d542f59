"""Reading a download into the store, beside the students of earlier downloads that it lacks."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product

from .._decisions import DecisionRecord, Mark, mark_from, people_of
from .._errors import UsageError, cause_of
from .._grading import add_work_in_history, harness_error, read_clone
from .._intake import Handin, Unpacked, choose_attempt, repeated_archives, with_archive_chosen
from .._records import ClassEntry, Identity, StoredClass, Version
from .._roster import Roster, Source, join
from .._sources import program_names
from .._spec import Git, Spec
from .._store import CLASS_KEY, NO_CODE, Store, checksum_of, keep_handin, load_scores
from .._text import counted, listed, one_line
from .choice import archive_named, attempt_named, is_clone, reading_key, version_key
from .members import gather
from .staff_files import Tables


class ClassIntake:
    """It writes nothing, so a dry run can use it."""

    def __init__(
        self,
        source: Source,
        earlier: StoredClass | None,
        spec: Spec,
        roster: Roster | None,
        tables: Tables,
        record: DecisionRecord,
        *,
        has_old_roster: bool = False,
    ) -> None:
        """`earlier` is None if its students are to be dropped."""
        self.source, self.earlier, self.spec, self._record = source, earlier, spec, record
        self.platform, self.marks_late = source.platform, source.marks_late
        before = {entry.who.id: entry for entry in earlier.entries} if earlier else {}
        platform = earlier.platform if earlier else source.platform
        lacking = _lacking([entry.who for entry in before.values()], platform, source, roster)
        self.kept = [before[who.id] for who in lacking]
        if earlier and self.kept and source.platform == "folders":  # As when a resubmission comes by mail.
            self.platform, self.marks_late = earlier.platform, earlier.marks_late
            for handin in source.handins:
                if known := before.get(handin.who.id):
                    handin.who = known.who.model_copy(
                        update={"late": False, "submitted": None, "days_late": None}
                    )
        entries = [*map(unread_entry, source.handins), *self.kept]
        self.membership = gather(entries, self.platform, spec, roster, tables, record)
        by_roster = self.membership.marks_late
        by_platform = self.marks_late or any(entry.who.submitted for entry in self.kept)
        is_foreign = self.platform != source.platform
        self._lacks_times = bool(self.kept) and (
            (by_roster and has_old_roster) or (is_foreign and (by_roster or by_platform))
        )

    def mark_of(self, id: str) -> Mark:
        return mark_from(self._record.of(id, self.membership.pending.get(id, ())))

    def stored_class(self, entries: Sequence[ClassEntry], **rest: str) -> StoredClass:
        """`entries` are the download's, and those that are kept."""
        kept_ids = {entry.who.id for entry in self.kept}
        present = [entry for entry in entries if entry.who.id not in kept_ids]
        kept = [entry for entry in entries if entry.who.id in kept_ids]
        known = {entry.who.id for entry in self.earlier.entries} if self.earlier else set()
        new_code = {code for entry in present if entry.who.id not in known for code in _codes(entry)}
        not_renamed = [entry for entry in kept if not _codes(entry) & new_code]
        has_most = 2 * len(not_renamed) < len(known)
        kept = [
            entry.model_copy(update={"is_missing": entry.is_missing or has_most})
            for entry in (not_renamed if has_most else kept)
        ]
        present = [
            entry.model_copy(update={"came_alone": bool(kept), "lacks_time": self._lacks_times})
            for entry in present
        ]
        notice = one_line(
            f"Not in this download, and kept from an earlier one: {listed(entry.who.label for entry in kept)}. "
            "To drop them, add --drop-missing."
        )
        return StoredClass(
            platform=self.platform,
            marks_late=self.marks_late,
            notices=(notice,) if kept else (),
            notes=tuple(self.source.notes),
            entries=(*present, *kept),
            read_by=reading_key(self.spec),
            **rest,
        )


def earlier_class(store: Store, source: Source, roster: Roster | None) -> StoredClass | None:
    """Raises UsageError if the results have students whom this download lacks, and who cannot be kept."""
    if stored := store.load(CLASS_KEY, StoredClass):
        return stored
    lacking = []
    with suppress(UsageError):
        results = load_scores(store.folder)
        handed_in = [one for one in results.submissions if not one.absent and not results.single]
        lacking = _lacking(handed_in, results.platform, source, roster)
    if lacking:
        raise UsageError(
            one_line(
                f"this download lacks {counted(len(lacking), 'student')} of the results in {store.folder}: "
                f"{listed(who.label for who in lacking)}. Their files are not kept there, as the folder is of an "
                "earlier version or is damaged. Grade the whole download first; or add --drop-missing to drop them"
            )
        )
    return None


def _lacking(
    earlier: Sequence[Identity], platform: str, source: Source, roster: Roster | None
) -> list[Identity]:
    """Those who have no submission in this download, under their own id or any other."""
    present = [handin.who for handin in source.handins]
    ids = {who.id for who in present}
    if not (gone := {who.id for who in earlier} - ids):
        return []
    now = join(present, source.platform, roster, {}).identities
    people = {key for who in now if not who.absent for key in people_of(who)}
    replaced = {
        who.id
        for who in join(earlier, platform, roster, {}).identities
        if who.members and not who.absent and all(people.intersection(one.keys) for one in who.members)
    }
    return [who for who in earlier if who.id in gone - replaced]


def _codes(entry: ClassEntry) -> set[str]:
    return {version.code for version in entry.versions.values()} - {NO_CODE}


def unread_entry(handin: Handin) -> ClassEntry:
    return ClassEntry(who=handin.who, attempts=len(handin.earlier) + 1, archives=repeated_archives(handin))


def read_entry(handin: Handin, spec: Spec, mark: Mark, store: Store) -> ClassEntry:
    """With every attempt and archive, so that staff can choose another with no download."""
    entry, versions = unread_entry(handin), dict[str, Version]()
    try:
        for choice in _choices(entry, spec, mark):
            if (key := version_key(entry, spec, choice)) not in versions:
                who, files = read_version(handin, spec, choice)
                versions[key] = Version(
                    submitted=who.submitted,
                    commit=who.commit,
                    intake=files.intake_notes,
                    files=keep_handin(store, files),
                    code=checksum_of(files),
                )
    except (UsageError, OSError):
        raise
    except Exception as fault:  # One student's files must not stop the class.
        return entry.model_copy(update={"error": harness_error(cause_of(fault))})
    return entry.model_copy(update={"versions": versions, "read_by": reading_key(spec)})


def _choices(entry: ClassEntry, spec: Spec, mark: Mark) -> Iterator[Mark]:
    yield mark
    if not is_clone(entry, spec, mark):
        for attempt, archive in product((None, *range(1, entry.attempts + 1)), (None, *entry.archives)):
            yield Mark(attempt=attempt, folder=archive)


def read_version(handin: Handin, spec: Spec, mark: Mark) -> tuple[Identity, Unpacked]:
    """The attempt or commit that is meant, with its time and files."""
    entry = unread_entry(handin)
    if archive := archive_named(entry, mark):
        handin = replace(handin, entries=with_archive_chosen(handin.entries, archive))
    if is_clone(entry, spec, mark):
        return read_clone(handin, spec, spec.git or Git(), spec.rubric.late, mark)
    who, files = choose_attempt(handin, program_names(spec), attempt_named(entry, mark))
    add_work_in_history(handin, files, spec)
    return who, files
