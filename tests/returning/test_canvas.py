"""`canvas pull` and `push`, against the stand-in. They run in this process, so that no retry has to wait."""

import copy
import itertools
import shlex
import shutil
from datetime import datetime, timedelta, timezone
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from huffgrade._canvas import client
from huffgrade._classes import Listener, Options, grade_class
from huffgrade._cli import make_app
from huffgrade._errors import HarnessFault, UsageError
from huffgrade._plan import load_assignment
from support import copier, huffgrade, snapshot, zip_of
from support.canvas_server import CanvasStandIn
from support.classes import NEEDS_A_MODULE, RIGHT, SIX
from support.staff import STYLE

DUE = datetime(2026, 2, 4, 7, 59, 59, tzinfo=timezone.utc)
DAY = timedelta(days=1)


class Course:
    def __init__(self, canvas, staff):
        self.canvas, self.staff = canvas, staff
        self.url = f"{canvas.url}/courses/{canvas.course_id}/assignments/{canvas.assignment_id}"

    def student(self, name, *attempts, days=-1, **fields):
        student = self.canvas.add_student(f"{name} {name}son", **fields)
        for number, files in enumerate(attempts, start=1 - len(attempts)):
            self.submit(student, files, days + number)
        return student

    def submit(self, student, files, days=-1):
        work = zip_of(files | {"README": f"{student.id} {len(student.attempts)}"})
        self.canvas.submit(student, {"work.zip": work}, DUE + days * DAY)

    def run(self, line, status=0):
        done = CliRunner().invoke(make_app(), ["canvas", *shlex.split(line)], catch_exceptions=False)
        assert done.exit_code == status, done.output
        return done.output

    def pull(self):
        return self.run(f"pull {self.url} --out {self.staff.folder}/class")

    def grade(self):
        self.pull()
        return self.staff.grade()

    def push(self, flags="--yes", status=0):
        return self.run(f"push {self.staff.out} {self.url} {flags}", status)

    @property
    def state(self):
        """Each student's grade, and the score that each of their comments tells."""
        return {
            one.name.split()[0]: (one.entered_score, *(comment.text.split()[1] for comment in one.comments))
            for one in self.canvas.students.values()
        }

    def writes_by(self, action):
        start = len(self.canvas.requests)
        action()
        return [request for request in self.canvas.requests[start:] if request.method != "GET"]


@pytest.fixture
def course(staff, monkeypatch):
    monkeypatch.setattr(client, "time", SimpleNamespace(sleep=lambda seconds: None))
    with CanvasStandIn(points_possible=10, due_at=DUE, page_cap=2) as canvas:
        monkeypatch.setenv("CANVAS_API_TOKEN", canvas.token)
        yield Course(canvas, staff)
        assert not canvas.files_host_saw_token
    assert not any(
        canvas.token.encode() in (content or b"") for _, content in snapshot(staff.folder).values()
    )


def test_a_pull_brings_times_attempts_groups_extensions_and_the_roster(course, staff):
    canvas = course.canvas
    staff.spec("late: {per_day: 1}, attempts: latest")
    ann, late = course.student("Ann", SIX, RIGHT), course.student("Late", RIGHT, days=1.5)
    extended, forgiven = course.student("Ext", RIGHT, days=2.5), course.student("For", RIGHT, days=3)
    canvas.override_due(extended, DUE + 2 * DAY)
    canvas.set_late_status(forgiven, "none")
    report_came_later = course.student("Rep", RIGHT)
    canvas.submit(report_came_later, {"report.pdf": b"%PDF"}, DUE + DAY)
    first, second, joiner, absent = map(course.student, ("First", "Second", "Joiner", "Absent"))
    group = canvas.add_group("Team 1", [first, second])
    course.submit(second, SIX, days=0.5)
    canvas.override_due(second, DUE + DAY)
    group.members.append(joiner)
    joiner.group = group
    canvas.excuse(excused := course.student("Excused"))
    course.student("Test", RIGHT, test_student=True)
    course.student("Elsewhere", assigned=False)

    said = course.pull()
    assert (
        "10 students, 6 submissions, 8 new files." in said and f"Excusedson, Excused ({excused.id})" in said
    )
    assert "0 new files" in course.pull()
    assert "cannot apply" not in staff.grade()
    due = {
        ann: 10,
        late: 8,
        extended: 9,
        forgiven: 10,
        report_came_later: 10,
        absent: 0,
        excused: 0,
    }
    assert staff.standing == {str(student.id): score for student, score in due.items()} | {
        f"group-{group.id}": 6
    }
    staff.mark(f"{ann.login} --attempt 1")
    course.push()
    assert course.state == {
        "Ann": (6, "6"),
        "Late": (8, "8"),
        "Ext": (9, "9"),
        "For": (10, "10"),
        "Rep": (10, "10"),
        "First": (6, "6"),
        "Second": (6, "6"),
        "Joiner": (6, "6"),
        "Absent": (0, "0"),
        "Excused": (None,),
        "Test": (None,),
        "Elsewhere": (None,),
    }
    assert excused.excused and ann.comments[0].attempt == 2

    staff.spec("late: {per_day: 1, due: 2026-02-05 07:59 UTC}, attempts: latest")
    assert "though the platform's deadline is 2026-02-04 07:59" in staff.run("rescore out")
    assert [staff.standing[str(one.id)] for one in (late, extended)] == [9, 9]


@pytest.mark.parametrize("fault", ["500-after", "drop-before", "throttle"])
@pytest.mark.slow
def test_a_class_gets_there_once_whichever_request_fails(course, staff, tmp_path, fault):
    """Each request in turn fails once, and so is tried again; and then for good, which stops the command."""
    canvas = course.canvas
    canvas.upload_ending, canvas.verifiers, canvas.points_possible = "redirect-token", False, 15
    staff.spec(STYLE)
    ann, first, second = course.student("Ann", RIGHT), course.student("First"), course.student("Second")
    canvas.add_group("Team", [first, second])
    course.submit(second, SIX)

    def at_each_request(command, folder, outcome):
        """Ends with what a run with no fault gives."""
        before = copy.deepcopy(
            [vars(one) | {"group": None, "row_group": None} for one in canvas.students.values()]
        )
        shutil.copytree(folder, saved := tmp_path / "saved")

        def run_from_the_start(fails):
            for one, fields in zip(canvas.students.values(), copy.deepcopy(before), strict=True):
                vars(one).update(fields, group=one.group, row_group=one.row_group)
            shutil.rmtree(folder)
            shutil.copytree(saved, folder)
            canvas.requests.clear()
            canvas.fault = lambda number, *_: fault if fails(number) else None
            command()

        run_from_the_start(lambda number: False)
        wanted, count = outcome(), len(canvas.requests)
        for failing in range(1, count + 1):
            run_from_the_start(failing.__eq__)
            assert outcome() == wanted, failing
            with pytest.raises(HarnessFault, match="the same command again"):
                run_from_the_start(failing.__le__)
            canvas.fault = None
            command()
            assert outcome() == wanted, failing
        shutil.rmtree(saved)

    (pulled := staff.folder / "class").mkdir()
    at_each_request(
        course.pull, pulled, lambda: {path: content for path, (_, content) in snapshot(pulled).items()}
    )
    staff.grade()
    staff.mark(f"{ann.id} --set style=5")
    staff.mark(f"{first.id} --deduct names")
    at_each_request(course.push, staff.out, lambda: course.state)
    assert course.state == {"Ann": (15, "15"), "First": (9, "9"), "Second": (9, "9")}

    course.submit(first, RIGHT)
    course.grade()
    staff.mark(f"{first.id} --accept changed")
    at_each_request(course.push, staff.out, lambda: course.state)
    assert course.state == {"Ann": (15, "15"), "First": (13, "9", "13"), "Second": (13, "9", "13")}
    assert course.writes_by(course.push) == []
    for student in (ann, first, second):
        (page,) = student.comments[-1].files
        assert f"<b>{student.entered_score:g}</b> / 15" in page.content.decode()


@pytest.mark.parametrize("fault", ["500", "drop-after", "throttle"])
def test_every_other_write_can_fail(course, fault):
    course.canvas.throttle_status, writes = 429, itertools.count()
    course.student("Ann", SIX)
    course.grade()
    course.canvas.fault = lambda _, method, __: fault if method == "PUT" and next(writes) % 2 == 0 else None
    course.push()
    assert course.state == {"Ann": (6, "6")}


def test_a_push_that_is_killed_still_knows_its_own_grades(course, staff):
    ann = course.student("Ann", SIX)
    course.grade()

    def keep_the_folder(number, method, path):
        if method == "PUT" and not (staff.folder / "killed").exists():
            shutil.copytree(staff.out, staff.folder / "killed")

    course.canvas.fault = keep_the_folder
    course.push()
    shutil.rmtree(staff.out)
    (staff.folder / "killed").rename(staff.out)
    staff.mark(f"{ann.id} --adjust 1")
    course.push()
    assert course.state == {"Ann": (7, "6", "7")}


def test_it_shows_first_and_a_regrade_that_changes_nothing_posts_nothing(course, staff):
    ann = course.student("Ann", SIX)
    course.grade()
    for flags in ("", "--dry-run --yes"):
        assert course.writes_by(lambda flags=flags: course.push(flags)) == []
    assert f"Annson, Ann ({ann.id}): none -> 6, with a page" in course.push("")
    course.push()
    staff.grade("--fresh")
    assert course.writes_by(course.push) == []
    staff.mark(f"{ann.id} --comment 'a < b'")
    course.push()
    staff.run(f"undo out {staff.json('decisions out')[-1]['number']} --why no")
    course.push()
    assert course.state == {"Ann": (6, "6", "6", "6")} and "a \uff1c b" in ann.comments[1].text


def test_what_someone_did_in_canvas_is_left(course, staff):
    canvas = course.canvas
    names = ("Before", "Changed", "Reverted", "Cleared", "Again", "Newcomer", "Hidden", "Zeroed")
    before, changed, reverted, cleared, again, newcomer, hidden, zeroed = map(course.student, names)
    canvas.zero_the_missing()
    for student in (before, changed, reverted, cleared, again, hidden, zeroed):
        course.submit(student, SIX)
    course.student("Held", NEEDS_A_MODULE)
    canvas.grade(before, 3)
    course.grade()
    course.submit(newcomer, RIGHT)
    course.push()
    staff.mark(f"{reverted.id} --adjust 1")
    course.push()
    canvas.grade(changed, 9), canvas.grade(reverted, 6), canvas.grade(cleared, None)
    course.submit(again, RIGHT)
    hidden.posted_at = None
    for student in (changed, cleared, again, hidden):
        staff.mark(f"{student.id} --adjust 2")

    assert course.writes_by(course.push) == [] and hidden.posted_at is None
    assert course.state == {
        "Before": (3,),
        "Changed": (9, "6"),
        "Reverted": (6, "6", "7"),
        "Cleared": (None, "6"),
        "Again": (6, "6"),
        "Newcomer": (0,),
        "Hidden": (6, "6"),
        "Zeroed": (6, "6"),
        "Held": (None,),
    }
    said = course.push("--yes --replace 9 --replace none")
    assert [student.entered_score for student in (before, changed, cleared)] == [3, 8, 8]
    assert all(
        words in said for words in ("not graded here", "grade is hidden", "score is held", "--replace '3'")
    )


def test_a_change_between_the_plan_and_the_posting_is_left(course):
    ann, _ = course.student("Ann", SIX), course.student("Bo", SIX)
    course.grade()
    course.canvas.fault = lambda _, __, path: (
        course.canvas.excuse(ann) if path.endswith(str(ann.id)) else None
    )
    assert "has changed in Canvas" in course.push(status=3)
    assert ann.excused and course.state == {"Ann": (None,), "Bo": (6, "6")}


def test_a_groups_grade_reaches_nobody_who_is_not_due_it(course, staff):
    canvas = course.canvas
    first, excused, stayer, mover = map(course.student, ("First", "Excused", "Stayer", "Mover"))
    canvas.add_group("One", [first, excused])
    two = canvas.add_group("Two", [stayer])
    course.submit(first, SIX), course.submit(stayer, SIX), course.submit(mover, RIGHT)
    canvas.excuse(excused)
    two.members.append(mover)
    mover.group = two
    course.grade()
    assert "another member should get a different one" in course.push()
    assert course.state == {"First": (6, "6"), "Excused": (None,), "Stayer": (None,), "Mover": (None,)}

    canvas.grade_group_students_individually = True
    course.grade()
    course.push()
    assert [stayer.entered_score, mover.entered_score] == [6, 10]
    assert "No page can reach them" in staff.run("export out --to canvas-feedback")


def test_members_whose_grades_cannot_be_seen_are_named_before_a_push(course):
    ann, gone = course.student("Ann"), course.student("Gone", state="inactive")
    course.canvas.add_group("One", [ann, gone])
    course.submit(ann, SIX)
    course.grade()
    assert "cannot be seen: Gone Goneson" in course.push("--dry-run")


def test_work_is_as_late_as_a_teacher_says_and_a_link_keeps_its_address(course, staff):
    staff.spec("late: {per_day: 1, due: 2026-02-04 07:59 UTC}")
    course.canvas.set_late_status(course.student("Zero", RIGHT, days=2.5), "late", 0)
    course.canvas.set_late_status(course.student("One", RIGHT), "late", 3600)
    course.student("Custom", RIGHT, days=2.5, custom_grade_status_id=4)
    course.canvas.submit_link(course.student("Link"), "https://example.org/work", DUE - DAY)
    course.grade()
    course.push("--yes --no-comments")
    assert course.state == {"Zero": (10,), "One": (9,), "Custom": (10,), "Link": (None,)}
    (link,) = (staff.folder / "class").rglob("*link.html")
    assert "example.org/work" in link.read_text()


def test_a_groups_marks_stay_with_it_when_its_first_member_moves(course, staff):
    ann, bob, cy, dan = map(course.student, ("Ann", "Bob", "Cy", "Dan"))
    one, two = course.canvas.add_group("One", [ann, bob, cy]), course.canvas.add_group("Two", [dan])
    course.submit(ann, SIX), course.submit(dan, RIGHT)
    course.grade()
    staff.run(f"mark out {bob.id} --adjust -2 --comment Private --why late")
    one.members.remove(ann), two.members.append(ann)
    ann.group = two
    course.submit(dan, RIGHT)
    course.grade()
    course.push()
    assert course.state == {"Ann": (10, "10"), "Bob": (4, "4"), "Cy": (4, "4"), "Dan": (10, "10")}
    assert ["Private" in one.comments[0].text for one in (ann, bob, cy, dan)] == [False, True, True, False]


def test_nobody_gets_a_zero_before_their_deadline(course):
    course.student("Ann", RIGHT), course.student("Absent")
    course.canvas.override_due(course.student("Waiting"), datetime.now(timezone.utc) + DAY)
    assert "deadline has not passed: Waitingson" in course.pull()
    course.grade()
    course.push("--yes --no-comments")
    assert course.state == {"Ann": (10,), "Absent": (0,), "Waiting": (None,)}


def test_unposted_grades_stay_unposted(course):
    course.canvas.post_manually = True
    ann = course.student("Ann", SIX)
    course.grade()
    assert "see nothing until you post" in course.push()
    assert course.state == {"Ann": (6, "6")} and course.canvas.seen_by(ann) == (None, [])


def test_lateness_is_charged_once(course, staff):
    canvas = course.canvas
    canvas.late_percent = 10
    ann = course.student("Ann", RIGHT, days=0.5)
    staff.spec("late: {per_day: 2}")
    course.grade()
    assert "both the spec and Canvas's late policy" in course.push() and ann.score is None
    canvas.override_due(ann, DUE + DAY)
    assert "deadline has moved" in course.push() and ann.score is None
    canvas.override_due(ann, DUE)
    staff.spec()
    assert "Canvas's late policy will lower" in course.push() and ann.score == 9
    assert course.writes_by(course.push) == []


def test_clones_are_matched_by_their_logins_and_scaled(course, staff):
    course.canvas.points_possible = 25
    course.student("Ann", login="ann")
    staff.grade(ann=SIX)
    with pytest.raises(UsageError, match="add --out-of 25 to scale"):
        course.push()
    course.push("--yes --out-of 25 --no-comments")
    assert course.state == {"Ann": (15,)}


def test_a_file_that_canvas_will_not_give_holds_the_score(course, staff):
    ann, _ = course.student("Ann", RIGHT), course.student("Bo", RIGHT)
    del course.canvas._files[ann.files[0].id]
    assert "would not give these files of Annson" in course.pull()
    staff.grade()
    assert list(staff.standing.values()) == [(0, "unread"), 10]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"token": "another"}, "does not accept the token"),
        ({"may_grade": False}, "does not allow you"),
        ({"may_grade": False, "no_rights_status": 401}, "does not allow you"),
        ({"assignment_id": 1}, "Canvas has no courses/41/assignments/512"),
        ({"moderated_grading": True}, "moderated"),
        ({"grading_type": "pass_fail"}, "takes no points"),
    ],
)
def test_a_refusal_names_its_cause(course, staff, change, message):
    staff.grade(ann=SIX)
    vars(course.canvas).update(change)
    with pytest.raises(UsageError, match=message):
        course.push()


def test_the_token_goes_nowhere_else(course, staff, monkeypatch):
    canvas = course.canvas
    ann = course.student("Ann", copier("env >&2; exit 1"))
    said = huffgrade("canvas", "pull", course.url, "--out", staff.folder / "class").stdout
    assert canvas.token not in said + staff.grade() and "PATH=" in staff.page(ann.id)

    monkeypatch.setattr(canvas, "url", canvas.files_url)  # Its links to further pages now name another host.
    course.student("Bo"), course.student("Cy")
    with pytest.raises(UsageError, match="another host"):
        course.pull()
    monkeypatch.setenv("CANVAS_API_TOKEN", f"{canvas.token}\nmore")
    said = huffgrade("canvas", "pull", course.url, status=2).stderr
    assert "copy the token again" in said and canvas.token not in said


def test_a_folder_of_something_else_is_not_pulled_into(course, staff):
    staff.write({"class/notes.txt": "mine"})
    with pytest.raises(UsageError, match="no pull wrote it"):
        course.pull()


def test_no_page_is_pushed_while_findings_are_missing_but_grades_can_be(course):
    course.student("Ann", SIX)
    course.pull()

    class Stopper(Listener):
        def diagnosing(self):
            raise KeyboardInterrupt

    staff = course.staff
    with pytest.raises(KeyboardInterrupt):
        grade_class(
            staff.folder / "class",
            load_assignment(staff.folder / "spec.yaml"),
            staff.out,
            Options(jobs=1),
            Stopper(),
        )
    with pytest.raises(UsageError, match="lack their findings"):
        course.push()
    course.push("--yes --no-comments")
    assert course.state == {"Ann": (6,)}
