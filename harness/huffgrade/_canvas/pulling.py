"""Bringing an assignment's submissions into a folder that `grade` reads."""

import html
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from .._errors import UsageError
from .._files import write_whole
from .._records import Attachment, Identity
from .._roster import canvas_pull
from .._text import counted, label_of, listed, one_line
from .client import Client
from .course import Attempt, Course, File, read_course
from .deadlines import deadline_of, may_still_hand_in


@dataclass(frozen=True)
class Pull:
    course: Course
    submissions: Sequence[canvas_pull.PulledSubmission]
    downloaded: int
    notes: list[str]


def pull(client: Client, folder: Path, progress: Callable[[int, int], None]) -> Pull:
    """Files that the folder has already are not brought again. It is as it was until the listing is replaced."""
    listing, address = folder / canvas_pull.LISTING, str(client.address)
    _require_own_folder(folder, address)
    course = read_course(client, "submission_history")
    if not listing.exists():
        write_whole(listing, canvas_pull.Pulled(address=address).model_dump_json())
    works, files, submissions = list(_works(course)), _Files(client, folder), []
    for work in works:
        pulled = tuple(
            canvas_pull.PulledAttempt(
                submitted=one.submitted_at.astimezone(course.zone), files=files.of(one, work.owners[0])
            )
            for one in work.attempts
            if one.submitted_at
        )
        submissions.append(canvas_pull.PulledSubmission(who=_identity(course, work), attempts=pulled))
        progress(len(submissions), len(works))
    write_whole(folder / canvas_pull.GRADEBOOK, course.gradebook())
    write_whole(
        listing, canvas_pull.Pulled(address=address, submissions=tuple(submissions)).model_dump_json(indent=1)
    )
    return Pull(course, submissions, files.downloaded, list(map(one_line, _notes(course, submissions))))


def _require_own_folder(folder: Path, address: str) -> None:
    if (listing := folder / canvas_pull.LISTING).exists():
        try:
            earlier = canvas_pull.pulled_in(listing.read_bytes()).address
        except UsageError:
            return  # It is made again.
        if earlier != address:
            raise UsageError(
                one_line(f"{folder} contains another assignment, {earlier}; choose another --out")
            )
    elif folder.exists() and any(folder.iterdir()):
        raise UsageError(f"{folder} is not empty, and no pull wrote it; choose another --out")


class _Work(NamedTuple):
    id: str
    owners: list[int]
    """The first is one in whose name Canvas has it."""
    attempts: list[Attempt]


def _works(course: Course) -> Iterator[_Work]:
    """A group's has the group's id, so that its marks stay with the group when members come and go."""
    attempts = {
        id: sorted((one for one in row.submission_history or [row] if one.submitted_at), key=_time_of)
        for id, row in course.submissions.items()
    }
    latest = {
        id: (_time_of(own[-1]), tuple(file.id for file in own[-1].attachments))
        for id, own in attempts.items()
        if own
    }
    holders = Counter(latest.values())
    for members in dict.fromkeys(
        course.groups[id].members if id in course.groups else (id,) for id in course.students
    ):
        sharing = defaultdict(list)
        for id in sorted(filter(attempts.get, members), key=lambda id: -len(attempts[id])):
            sharing[latest[id]].append(id)
        # A student who has changed groups may have brought other work along, which their old group has too.
        own = max(
            sharing,
            key=lambda work: (holders[work] == len(sharing[work]), len(sharing[work]), work),
            default=None,
        )
        for work, owners in sharing.items():
            if len(sharing) == 1:  # Canvas has no files for one who joined after the group handed in.
                owners += [id for id in members if not attempts[id]]
            first, group = owners[0], course.groups.get(owners[0])
            if course.assignment.grade_group_students_individually:
                yield from (_Work(str(id), [id], attempts[id] or attempts[first]) for id in owners)
            else:
                yield _Work(
                    f"group-{group.id}" if group and work == own else str(first), owners, attempts[first]
                )


def _time_of(attempt: Attempt) -> float:
    return attempt.submitted_at.timestamp() if attempt.submitted_at else 0


def _identity(course: Course, work: _Work) -> Identity:
    members, latest = work.owners, work.attempts[-1]
    assert latest.submitted_at
    people = tuple(course.students[id].person for id in members)
    due, is_extension, days_late = deadline_of(course, members)
    return Identity(
        id=work.id,
        name=course.groups[members[0]].name if members[1:] else people[0].name,
        members=people,
        member_ids=() if [work.id] == list(map(str, members)) else tuple(map(str, members)),
        late=bool(due and latest.submitted_at > due) if days_late is None else days_late > 0,
        days_late=days_late,
        submitted=latest.submitted_at.astimezone(course.zone),
        due=due,
        has_extension=is_extension,
        attachments=tuple(Attachment(id=str(file.id), name=file.display_name) for file in latest.attachments),
    )


class _Files:
    def __init__(self, client: Client, folder: Path) -> None:
        self.client, self.folder, self.downloaded = client, folder, 0

    def of(self, attempt: Attempt, user_id: int) -> tuple[canvas_pull.PulledFile, ...]:
        """What was typed in, or linked to, has the name that it has in Canvas's own download."""
        place = f"{canvas_pull.FILES}/{user_id}"
        files = [self._attached(file, place) for file in attempt.attachments]
        link = attempt.url and f'<a href="{html.escape(attempt.url)}">{html.escape(attempt.url)}</a>'
        for name, text in (("text.html", attempt.body), ("link.html", link)):
            if text and not attempt.attachments:
                write_whole(self.folder / (path := f"{place}/attempt-{attempt.attempt}-{name}"), text)
                files.append(canvas_pull.PulledFile(name=name, path=path))
        return tuple(files)

    def _attached(self, file: File, place: str) -> canvas_pull.PulledFile:
        path = f"{place}/{file.id}-{re.sub(r'[^A-Za-z0-9._+-]', '_', file.display_name)[-100:].rstrip('.')}"
        target = self.folder / path
        if not (is_here := target.is_file() and file.size in (None, target.stat().st_size)) and file.url:
            is_here = self.client.download(file.url, file.size, target)
            self.downloaded += is_here
        return canvas_pull.PulledFile(name=file.display_name, path=path if is_here else "")


def _notes(course: Course, submissions: Sequence[canvas_pull.PulledSubmission]) -> Iterator[str]:
    labels = {id: label_of(user.person.name, str(id)) for id, user in course.students.items()}
    if extended := [one.who.label for one in submissions if one.who.has_extension]:
        yield f"With an extension: {listed(extended, 20)}."
    if by_hand := [one.who.label for one in submissions if one.who.days_late is not None]:
        yield f"Lateness was set by hand in Canvas, or there is no deadline, for: {listed(by_hand, 20)}."
    done = {id for one in submissions for id in one.who.user_ids}
    if waiting := [
        label for id, label in labels.items() if str(id) not in done and may_still_hand_in(course, id)
    ]:
        yield f"No work yet, and their deadline has not passed: {listed(waiting, 20)}."
    if excused := [labels[id] for id, row in course.submissions.items() if row.excused]:
        yield f"Excused, so they will get no grade: {listed(excused, 20)}."
    if repeated := sum(len(one.attempts) > 1 for one in submissions):
        yield (
            f"{counted(repeated, 'submission has', 'submissions have')} several attempts. "
            "If only the latest counts, say `attempts: latest` in the spec's rubric."
        )
    for one in submissions:
        if lost := [file.name for attempt in one.attempts for file in attempt.files if not file.path]:
            yield f"Canvas would not give these files of {one.who.label}: {listed(lost)}."
    if course.assignment.anonymize_students:
        yield "Canvas hides the names in this assignment, but this folder has them. `review` can hide them."
