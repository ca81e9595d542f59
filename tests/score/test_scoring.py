from dataclasses import replace
from datetime import datetime

import pytest

import huffref
from huffgrade import UsageError
from huffgrade._authoring.models import Model
from huffgrade._decisions import Mark, changes_in, mark_from, read_marks
from huffgrade._judge.judging import judge_cases
from huffgrade._plan.assignment import Selection, load_assignment
from huffgrade._records.stored import BuildRecord, Host, Identity, IntakeNotes, StoredResult
from huffgrade._score.contests import Measurements, contest_lines, measure
from huffgrade._score.scoring import score
from support import TINY_SPEC, spec_file, write

HC = huffref.FORMATS["hc"]
RIGHT, WHO = Model("", HC), Identity(id="x")


def work_of(model, assignment, **more):
    results = judge_cases(model, assignment.spec, assignment.cases)
    return StoredResult(status="graded", cases={case.key: result for case, result in results}, **more)


@pytest.fixture
def scored(tmp_path):
    def run(rubric, model=RIGHT, who=WHO, mark=None, **more):
        assignment = load_assignment(spec_file(tmp_path, f"{TINY_SPEC}rubric: {rubric}\n"))
        work = work_of(model, assignment, **more)
        result = score(assignment, who, work, peers=[measure(assignment, work)], mark=mark)
        assert sum(line.points for line in result.lines) == pytest.approx(result.score, abs=0.005)
        return result

    return run


def test_partial_credit_follows_the_weights_of_the_checks(scored):
    exits_1 = Model("", HC, status=1)
    assert scored("{}", exits_1).score == pytest.approx(10 * 11 / 12, abs=0.005)
    assert scored("{checks: {exit: 11}}", exits_1).score == 5
    assert scored("{partial: false}", exits_1).score == 0


def test_a_group_is_scaled_to_its_total(scored):
    result = scored("{groups: {correctness: 60}}")
    assert (result.score, [case.points for case in result.cases]) == (60, [36, 24])


@pytest.mark.parametrize("name", ["hc", "open"])
def test_doing_nothing_or_refusing_everything_earns_nothing(name):
    def refuse(*_):
        raise huffref.HuffError

    assignment = load_assignment(name, Selection(quick=True))
    copy = Model("", HC, huff=lambda data, _: data, unhuff=lambda file, _: file)
    short_copy = Model("", HC, huff=lambda data, _: data[:4096], unhuff=lambda file, _: file)
    idle = Model("", HC, huff=lambda *_: b"", unhuff=lambda *_: b"")
    for model in (Model("", HC, huff=refuse, unhuff=refuse), copy, short_copy, idle, replace(idle, status=1)):
        assert score(assignment, WHO, work_of(model, assignment)).score == 0


def test_thresholds(scored):
    rubric = (
        "{{ratio: {{points: 5, cases: gophers, thresholds: {{{0}: 5, 2.5: 2}}}}}}"  # The ratio is 26 / 13.
    )
    assert [scored(rubric.format(limit)).score for limit in (2, 1.9)] == [15, 12]
    assert scored(rubric.format(2), Model("", huffref.FORMATS["postorder"])).lines[1].points == 0


def test_ranks_share_ties_and_keep_unlike_machines_apart(tmp_path):
    spec = TINY_SPEC + "rubric: {speed: {points: 20, by: rank, cases: gophers}}"
    assignment = load_assignment(spec_file(tmp_path, spec))
    peers = [
        Measurements(None, time, kind)
        for time, kind in ((1, "a"), (1.01, "a"), (2, "a"), (3, "a"), (None, "a"), (9, "b"))
    ]
    assert [next(contest_lines(assignment, peer, peers)).points for peer in peers] == [20, 20, 10, 5, 0, 20]
    assert list(contest_lines(assignment, peers[0], None)) == []


@pytest.mark.parametrize(
    ("who", "mark", "total"),
    [
        ({"submitted": datetime(2026, 2, 3, 23, 59, 30)}, None, 10),
        ({"submitted": datetime(2026, 2, 4, 0, 1)}, None, 7),
        ({"submitted": datetime(2026, 2, 5, 9)}, None, 5),
        ({"submitted": datetime.fromisoformat("2026-02-04T04:30+00:00")}, None, 10),
        ({"submitted": datetime(2026, 3, 1)}, None, 0),
        ({"late": True}, None, 7),
        ({"late": True}, Mark(late_days=0), 10),
    ],
)
def test_lateness(scored, who, mark, total):
    rubric = "{late: {due: '2026-02-03 23:59-08:00', penalty: 1, per_day: 20%}}"
    assert scored(rubric, who=Identity(id="x", **who), mark=mark).score == total


def test_a_rescue_can_cost_points(scored):
    assert (
        scored(
            "{rescues: {warnings: 5%}}", build=BuildRecord(rescues=("warnings", "line-endings")), host=Host()
        ).score
        == 9.5
    )


def test_manual_marks_and_overrides(scored):
    rubric = "{manual: {report: 20}}"
    unmarked = scored(rubric)
    assert (unmarked.score, unmarked.max_score) == (10, 30)
    assert unmarked.hold.startswith("Not marked yet: report. Mark it")
    marked = scored(rubric, mark=Mark({"report": 15}, adjust=-2))
    assert (marked.score, marked.hold) == (23, "")
    assert scored(rubric, mark=Mark(override=4)).score == 4


def test_a_student_who_handed_in_nothing_is_not_told_to_wait_for_a_mark(tmp_path):
    assignment = load_assignment(spec_file(tmp_path, TINY_SPEC + "rubric: {manual: {report: 20}}"))
    result = score(
        assignment, WHO, StoredResult(status="empty"), intake=IntakeNotes(has_files=False), peers=[]
    )
    (report,) = (line for line in result.lines if line.kind == "manual")
    assert (report.points, report.detail, result.hold) == (0, "nothing was handed in", "")


@pytest.fixture
def marks(tmp_path):
    rubric = load_assignment(spec_file(tmp_path, TINY_SPEC + "rubric: {manual: {report: 20}}")).spec.rubric
    people = [Identity(id="007"), Identity(id="b")]

    def read(content):
        cells = read_marks([write(tmp_path, {"m.csv": content}) / "m.csv"], rubric, people)
        return {id: mark_from(changes_in(own, [], WHO, "")) for id, own in cells.items()}

    return read


@pytest.mark.parametrize(
    "content",
    [
        'id,report,comment\n007,17.5,"très bien, merci"\n',
        '\ufeffMarks for week 5\r\n\r\n ID , REPORT ,Comment\r\n,,\r\n7,"17,5","très bien, merci"\r\n',
        "id;name;report;comment\n7.0;A;1,75E+01;très bien, merci".encode("cp1252"),
        'id\treport\tcomment\r\n="007"\t17.50\ttrès bien, merci\r\n'.encode("utf-16"),
    ],
)
def test_marks_as_people_save_them(marks, content):
    assert marks(content) == {"007": Mark({"report": 17.5}, comment="très bien, merci")}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,reprot\nb,1\n", ":1: unknown column 'reprot'; did you mean 'report'"),
        ("id,report\nc,1\n", ":2: 'c' is no submission's id"),
        ("id,report\nb,1\nB,2\n", ":3: 'B' is also marked on line 2"),
        ("id,report\nb,21\n", "over the 20 points"),
        ("id,report\nb,good\n", ":2: report: expected a value such as"),
        ("id,report\nb,17,5\n", ":2: more cells than headings"),
        ('id,comment\nb,"open\n007,x\n', "never closed"),
        ("id,comment\nb,отлично\n".encode("cp1251"), "save it as UTF-8"),
        ("id,comment\nb,très".encode() + b"\xe9", "save it as UTF-8"),
        (b"PK\3\4\0\0\xff", "export it as CSV"),
    ],
)
def test_a_mark_that_cannot_be_placed_is_an_error(marks, content, message):
    with pytest.raises(UsageError, match=message):
        marks(content)
