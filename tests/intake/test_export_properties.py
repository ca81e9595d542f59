"""Generated classes, from a download to a filled gradebook. Ids and names are drawn from small pools, so they collide.

No program is run: each hand-in's one file holds its score, which no other hand-in has.
"""

import csv
import io
import json
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from huffgrade._classes import Options, open_intake, read_version
from huffgrade._decisions import Mark
from huffgrade._export import address_pages
from huffgrade._export.gradebook import fill_gradebook
from huffgrade._intake import Unpacked
from huffgrade._plan.assignment import Selection, load_assignment
from huffgrade._records.results import Results
from huffgrade._records.stored import StoredResult
from huffgrade._score.scoring import score
from support import IN_CI, write, zip_of
from support.uploads import brightspace_number, moodle_number

ASSIGNMENT = load_assignment("open", Selection(("gophers",)))
NAMES = ["Ada", "Lee", "Zoë", "Zoe", "O'Neil", "Lee-Ann", "Ann Lee"]
GROUPS = ["Lab 1 Team 2", "Lab 2 Team 1", "Red", "Team 12"]
NUMBERS = list(range(11, 19))


@dataclass(frozen=True)
class Student:
    number: int
    """The platform's own."""
    student_id: str
    login: str
    first: str
    last: str
    cell: str
    group: str
    hands_in: bool
    is_listed: bool

    @property
    def name(self):
        return f"{self.first} {self.last}"


@st.composite
def classes(draw):
    size = draw(st.integers(2, 6))

    def distinct(pool):
        return draw(st.permutations(pool))[:size]

    def each(pool):
        return [draw(st.sampled_from(pool)) for _ in range(size)]

    return list(
        map(
            Student,
            distinct(NUMBERS),
            [zeros + str(number) for zeros, number in zip(each(["", "00"]), distinct(NUMBERS), strict=True)],
            distinct(["lee", "ann_lee", "a_ann_lee", "ann", "zoe", "s12", "ada.lee"]),
            each(NAMES),
            each(NAMES),
            each(["", "", "", "0", "87.00", "EX"]),
            each(GROUPS),
            each([True, True, False]),
            [True, *each([True, True, True, False])[1:]],
        )
    )


def table(header, rows):
    csv.writer(out := io.StringIO()).writerows([header, *rows])
    return out.getvalue()


def canvas_book(students):
    rows = [[f"{s.last}, {s.first}", s.number, s.student_id, s.login, "A", s.cell] for s in students]
    return table(["Student", "ID", "SIS User ID", "SIS Login ID", "Section", "Huffman (1)"], rows)


def canvas(team, by_group):
    name = team[0].group if by_group else team[0].last + team[0].first
    return f"{''.join(filter(str.isalnum, name.lower()))}_{team[0].number}_90{team[0].number}_"


def moodle_book(students, blind, by_group):
    header = [
        "Identifier",
        *([] if blind else ["Full name"]),
        "Status",
        *(["Group"] if by_group else []),
        "Grade",
        "Feedback comments",
    ]
    rows = [
        [
            f"Participant {s.number}",
            *([] if blind else [s.name]),
            "-",
            *([s.group] if by_group else []),
            s.cell,
            "",
        ]
        for s in students
    ]
    return table(header, rows)


def moodle(team, blind, by_group):
    if by_group:
        return f"{team[0].group}_{NUMBERS[GROUPS.index(team[0].group)]}_assignsubmission_file/"
    return f"{'Participant' if blind else team[0].name.replace(chr(39), '')}_{team[0].number}_assignsubmission_file/"


def blackboard_book(students):
    rows = [[s.last, s.first, s.login, s.student_id, s.cell, "", ""] for s in students]
    header = ["Last Name", "First Name", "Username", "Student ID", "Huffman [Total Pts: 100] |1"]
    return table([*header, "Feedback to Learner", "Feedback Format"], rows)


def brightspace_book(students):
    rows = [[f"#{s.student_id}", s.last, s.first, s.cell, "#"] for s in students]
    return table(
        ["OrgDefinedId", "Last Name", "First Name", "Huffman Points Grade", "End-of-Line Indicator"], rows
    )


def download_and_book(platform, teams, listed, blind, by_group):
    """The start of each team's file names, any other files, and the gradebook with its kind."""
    if platform == "canvas":
        return [canvas(team, by_group) for team in teams], {}, "canvas", canvas_book(listed)
    if platform == "moodle":
        return (
            [moodle(team, blind, by_group) for team in teams],
            {},
            "moodle",
            moodle_book(listed, blind, by_group),
        )
    if platform == "blackboard":
        stems = [f"HW_a_{team[0].login}_attempt_2026-02-03-10-00-00" for team in teams]
        receipts = {
            f"{stem}.txt": f"Name: {team[0].name} ({team[0].login})"
            for stem, team in zip(stems, teams, strict=True)
        }
        return [f"{stem}_" for stem in stems], receipts, "blackboard", blackboard_book(listed)
    if platform == "brightspace":
        starts = [f"{team[0].number}-9 - {team[0].name} - Feb 3, 2026 900 PM/" for team in teams]
        return starts, {}, "brightspace", brightspace_book(listed)
    if platform == "gradescope":
        people = {
            f"submission_{team[0].number}": {
                ":submitters": [
                    {":name": s.name, ":sid": s.student_id, ":email": f"{s.login}@example.org"} for s in team
                ]
            }
            for team in teams
        }
        metadata = {"submission_metadata.yml": json.dumps(people, ensure_ascii=False)}
        return [f"{folder}/" for folder in people], metadata, "canvas", canvas_book(listed)
    return [f"{team[0].login}/" for team in teams], {}, "canvas", canvas_book(listed)


def results_of(download, roster, **tables):
    options = Options(roster=roster, tables=tables)
    with open_intake(download, ASSIGNMENT.spec, download.with_name("out"), options) as (intake, _):
        submissions = []
        files = {one.who.id: read_version(one, ASSIGNMENT.spec, Mark())[1] for one in intake.source.handins}
        for member in intake.membership.members:
            who, handed_in = member.who, files.get(member.who.id, Unpacked())
            handed_in.doubts += member.doubts
            own = float(handed_in.files["huff.c"].content) if handed_in.files else 0
            scored = score(
                ASSIGNMENT,
                who,
                StoredResult(status="graded" if own else "empty"),
                intake=handed_in.intake_notes,
            )
            submissions.append(scored.model_copy(update={"score": own}))
    stored = Results(schema=1, title="Huffman", platform=intake.source.platform, submissions=submissions)
    return Results.model_validate_json(stored.model_dump_json())


@pytest.mark.parametrize(
    "platform", ["canvas", "moodle", "blackboard", "brightspace", "gradescope", "folders"]
)
def test_no_grade_reaches_another_row_and_no_cell_changes_unlisted(platform):
    exported = []

    @settings(max_examples=150 if IN_CI else 20)
    @given(classes(), st.booleans(), st.booleans(), st.booleans())
    def holds_for(students, with_roster, blind, by_group):
        by_group &= platform in ("canvas", "moodle", "gradescope")
        teams = [[s] for s in students if s.hands_in] or [students[:1]]
        if by_group:
            teams = [
                [s for s in students if s.group == group]
                for group in sorted({team[0].group for team in teams})
            ]
        listed = [s for s in students if s.is_listed]
        if platform == "brightspace":
            # It has only names to go by, so nothing tells a student who has left from a namesake who has not.
            listed = students
        earned = {student: str(20 + number) for number, team in enumerate(teams) for student in team}
        starts, others, kind, book = download_and_book(platform, teams, listed, blind, by_group)
        files = {
            f"{start}huff.c": earned[team[0]] for start, team in zip(starts, teams, strict=True)
        } | others

        with tempfile.TemporaryDirectory() as scratch:
            folder = write(Path(scratch), {"d.zip": zip_of(files), "book.csv": book})
            results = results_of(folder / "d.zip", folder / "book.csv" if with_roster else None)
            filled = fill_gradebook(results, kind, folder / "book.csv", None, None)
        assert results.platform == platform
        before, after = (list(csv.reader(io.StringIO(text)))[1:] for text in (book, filled.content.decode()))
        column, changes = filled.column_number, []
        for student, old, new in zip(listed, before, after, strict=True):
            assert old[:column] + old[column + 1 :] == new[:column] + new[column + 1 :]
            if new == old:
                continue
            assert student.cell != "EX"
            assert new[column] == earned.get(student, "0")
            assert student in earned or student.cell == ""
            if student.cell:
                changes.append(f"{student.cell} -> {new[column]}")
        assert sorted(line.rpartition(": ")[2] for line in filled.changed) == sorted(changes)
        due = [
            new[column] == earned[s]
            for s, new in zip(listed, after, strict=True)
            if s in earned and s.cell != "EX"
        ]
        assert all(due) or filled.unmatched or filled.held or filled.untouched
        exported.extend(due)

    holds_for()
    # Exporting nothing would pass all of the above.
    assert sum(exported) > 0.4 * len(exported)


def readers_of(path, platform, students, by_group):
    """Whom the platform gives this file of a zip."""
    if platform == "moodle" and by_group:
        return [s for s in students if NUMBERS[GROUPS.index(s.group)] == moodle_number(path)]
    if platform == "canvas":
        user, attachment = [piece for piece in path.split("_") if piece.isdigit()][:2]
        (uploader,) = [s for s in students if (str(s.number), f"90{s.number}") == (user, attachment)]
        return [s for s in students if s is uploader or (by_group and s.group == uploader.group)]
    return [
        s
        for s in students
        if s.number == (moodle_number if platform == "moodle" else brightspace_number)(path)
    ]


@pytest.mark.parametrize("platform", ["canvas", "moodle", "blackboard", "brightspace"])
def test_no_page_or_comment_reaches_another_student(platform):
    """Also where two students have swapped their uploads, and staff have put that right."""
    arrived = []

    @settings(max_examples=150 if IN_CI else 20)
    @given(classes(), *[st.booleans()] * 5)
    def holds_for(students, with_roster, with_book, blind, by_group, swapped):
        by_group &= platform in ("canvas", "moodle")
        teams = [[s] for s in students if s.hands_in] or [students[:1]]
        if by_group:
            teams = [
                [s for s in students if s.group == name] for name in sorted({team[0].group for team in teams})
            ]
        starts, others, kind, book = download_and_book(platform, teams, students, blind, by_group)
        files = {f"{start}huff.c": str(20 + number) for number, start in enumerate(starts)} | others
        swapped &= with_roster and not by_group and len(teams) > 1
        authors = [teams[1], teams[0], *teams[2:]] if swapped else teams
        earned = {student: 20 + number for number, team in enumerate(authors) for student in team}
        ids = {s: s.login if platform == "blackboard" else s.number for s in students}
        keys = {s: s.student_id if platform == "brightspace" else ids[s] for s in students}
        owners = [[ids[team[0]], keys[author[0]]] for team, author in zip(teams, authors, strict=True)]

        with tempfile.TemporaryDirectory() as scratch:
            marks = table(["submission", "owner"], owners[:2] if swapped else [])
            folder = write(Path(scratch), {"d.zip": zip_of(files), "book.csv": book, "marks.csv": marks})
            roster = folder / "book.csv" if with_roster else None
            results = results_of(folder / "d.zip", roster, marks=[folder / "marks.csv"])
            scores = {one.id: one.score for one in results.submissions}
            comments = {id: f"It is {score:g}" for id, score in scores.items()}
            filled = fill_gradebook(results, kind, folder / "book.csv", None, None, comments=lambda: comments)
        for student, row in zip(
            students, list(csv.reader(io.StringIO(filled.content.decode())))[1:], strict=True
        ):
            told = [cell for cell in row if cell.startswith("It is")]
            assert told in ([], [f"It is {earned.get(student, 0)}"]) and not (told and student.cell == "EX")
            if platform == "blackboard":
                arrived.append(bool(told))
        if platform == "blackboard":
            return
        readers = []
        for id, routes in address_pages(
            results, kind, filled if with_book else None, {}, None
        ).routes.items():
            for route in routes:
                theirs = readers_of(route.path, platform, students, by_group)
                assert theirs and {earned.get(student, 0) for student in theirs} == {scores[id]}
                assert by_group or not with_book or theirs[0].cell != "EX"
                readers += theirs
        assert len(readers) == len(set(readers))
        arrived.extend(student in readers for student in earned if student.cell != "EX")

    holds_for()
    assert sum(arrived) > 0.4 * len(arrived)
