"""Slip days and a last day; and tables of times, groups and balances, as people save them."""

import csv
import io
import shutil
from datetime import datetime

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from huffgrade import UsageError
from huffgrade._decisions import Mark, SlipDays, read_groups, read_times
from huffgrade._records import Identity
from huffgrade._score.lateness import for_lateness, lateness_of
from huffgrade._spec import Late
from support import under, write, zip_of
from support.classes import REPORT, RIGHT, SIX, flat

PEOPLE = [Identity(id="007"), Identity(id="zoë"), Identity(id="team-2")]
LATE = "late: {due: 2026-02-03 23:59, per_day: 10%, slip_days: 3, max_days: 4}"


@pytest.mark.parametrize(
    ("rule", "days", "balance", "taken", "used"),
    [
        ({"per_day": 1, "slip_days": 3}, 2, None, 0, 2),
        ({"per_day": 1, "penalty": 2, "slip_days": 3}, 5, None, 4, 3),
        ({"per_day": 1, "slip_days": 3}, 2, 1, 1, 1),
        ({"penalty": 2, "slip_days": 3}, 4, None, 2, 0),
        ({"per_day": 1, "slip_days": 3, "max_days": 2}, 3, None, float("inf"), 0),
        ({"max_days": 0}, 1, None, float("inf"), 0),
        ({"max_days": 0}, 0, None, 0, 0),
    ],
)
def test_slip_days_are_spent_where_they_help(rule, days, balance, taken, used):
    late = Late.model_validate(rule)
    lateness = lateness_of(late, PEOPLE[0], Mark(late_days=days, slip_days=balance), 10)
    assert (sum(one.amount for one in for_lateness(late, lateness, 10)), lateness.slip_days_used) == (
        taken,
        used,
    )


def balances(path):
    with path.open(encoding="utf-8-sig") as table:
        return {row["id"]: row["slip days left"] for row in csv.DictReader(table)}


@pytest.mark.slow
def test_a_balance_carries_to_the_next_assignment_and_is_never_charged_twice(staff):
    staff.spec(LATE)
    staff.write(
        {"times.csv": "id,submitted\nann,2026-02-05 09:00\nbob,2026-02-09 09:00\ncy,2026-02-01 09:00"}
    )
    staff.grade("--times times.csv", ann=RIGHT, bob=RIGHT, cy=RIGHT)
    assert staff.standing == {"ann": 10, "bob": 0, "cy": 10}
    assert "2 days late; 2 slip days used, and 1 left" in staff.page("ann")
    first = staff.out.rename(staff.folder / "hw1") / "slip-days.csv"
    assert balances(first) == {"ann": "1", "bob": "3", "cy": "3"}

    staff.write({"times.csv": "id,submitted\nann,2026-02-06 09:00\nbob,2026-02-04 09:00"})
    staff.grade("--times times.csv --slip-days hw1/slip-days.csv", ann=RIGHT, bob=RIGHT)
    after = {"ann": "0", "bob": "2", "cy": "3"}
    assert (staff.standing, balances(staff.out / "slip-days.csv")) == ({"ann": 8, "bob": 10}, after)
    staff.run("rescore out --slip-days out/slip-days.csv")
    assert (staff.standing, balances(staff.out / "slip-days.csv")) == ({"ann": 8, "bob": 10}, after)
    staff.mark("bob --due '2026-02-10 23:59'")
    assert balances(staff.out / "slip-days.csv") == after | {"bob": "3"}


def test_a_late_mark_with_no_time_is_held_until_a_table_gives_one(staff, desk):
    download = flat("aldenada_LATE_1001_5001_", RIGHT) | flat("birchbo_1002_5002_", RIGHT)
    desk.grade(download, rubric=f"{{{LATE}}}")
    assert staff.standing == {"1001": (10, "deadline"), "1002": 10}
    staff.write({"times.csv": "id,submitted\n1001,Feb 7 2026 8am"})
    assert "cannot apply" not in staff.run("rescore out --times times.csv")
    assert staff.standing == {"1001": 9, "1002": 10}


@pytest.mark.slow
def test_a_table_of_groups_gives_each_member_the_grade(staff):
    staff.download(ann=RIGHT, cy=RIGHT, dee=RIGHT)
    staff.gradebook(bob="")
    staff.write({"groups.csv": "name,login_id,group_name\nA,ann,Red\nB,bob,Red\nC,cy,Blue\nD,dee,Blue"})
    staff.grade("--roster book.csv --groups groups.csv")
    assert [staff.standing[id] for id in ("ann", "cy", "dee")] == [10, (10, "owner"), (10, "owner")]
    staff.mark("dee --owner none")
    assert staff.export(bob="") == dict.fromkeys(["ann", "cy", "dee", "bob"], "10")


@st.composite
def saved(draw, rows):
    """As text in any of a spreadsheet's dialects, or as a workbook."""
    spelled = draw(st.sampled_from([str, str.upper, str.title, lambda text: f" {text.replace(' ', '_')} "]))
    order = draw(st.permutations(range(len(rows[0]))))
    rows = [[row[column] for column in order] for row in ([*map(spelled, rows[0])], *rows[1:])]
    rows = [
        *draw(st.sampled_from([[], [["Week 5"], []]])),
        *rows,
        *draw(st.sampled_from([[], [[""] * len(order)]])),
    ]
    if draw(st.integers(0, 5)) == 0:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([int(cell) if cell == "007" else cell for cell in row])
        book.save(out := io.BytesIO())
        return out.getvalue()
    delimiter, text = draw(st.sampled_from(",;\t")), io.StringIO()
    times = draw(
        st.sampled_from(
            [
                "%Y-%m-%d %H:%M",
                "%m/%d/%Y %I:%M %p",
                "%d/%m/%Y %H:%M:%S",
                "%d.%m.%Y %H:%M",
                "%m/%d/%y %H:%M",
                "%b %d, %Y at %I:%M%p",
            ]
        )
    )
    mark = draw(st.sampled_from(".,"))

    def typed(cell):
        if isinstance(cell, datetime):
            return f"{cell:{times}}"
        return f"{cell:.2f}".replace(".", mark) if isinstance(cell, float) else cell

    writer = csv.writer(
        text, delimiter=delimiter, quoting=draw(st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]))
    )
    writer.writerows(map(typed, row) for row in rows)
    return text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))


TIMES = {"007": datetime(2026, 2, 3, 23, 59), "zoë": datetime(2026, 2, 13, 0, 5)}


@given(
    saved(
        [
            ["id", "submitted at", "notes"],
            *([id, time, "late, ill"] for id, time in TIMES.items()),
            ["gone", "", ""],
        ]
    ),
    saved([["username", "group name"], ["007", "Red"], ["b", "red"], ["c", "Team 2"], ["d", ""]]),
    saved([["id", "name", "slip days left"], ["007", "A", 1.5], ["zoë", "Z", 0.0], ["gone", "G", 2.0]]),
)
def test_tables_as_people_save_them(tmp_path_factory, times, groups, slip_days):
    folder = write(tmp_path_factory.getbasetemp() / "tables", {"t": times, "g": groups, "s": slip_days})
    read = read_times([folder / "t"], PEOPLE)
    assert {
        id: datetime.fromisoformat(cells["submitted"].action.value) for id, cells in read.items()
    } == TIMES
    found, notices = read_groups([folder / "g"], PEOPLE, None, "folders")
    members = {id: [key.lstrip("0") for key in group.members] for id, group in found.items()}
    assert (members, notices) == ({"007": ["7", "b"], "team-2": ["c"]}, [])
    cells, (notice,) = SlipDays([folder / "s"], 3, "hw", "abc").cells(PEOPLE)
    assert {id: one["slip days"].action.value for id, one in cells.items()} == {"007": 1.5, "zoë": 0}
    assert "lacks team-2, so each has 3. Its rows for gone match nobody" in notice


READERS = {
    "times": lambda path: read_times([path], PEOPLE),
    "groups": lambda path: read_groups([path], PEOPLE, None, "folders"),
    "slip": lambda path: SlipDays([path], 3, "hw", "abc").cells(PEOPLE),
}


@pytest.mark.parametrize(
    ("kind", "content", "told"),
    [
        ("times", "id,submitted\n7,2/3/2026 9:00", ":2: .* either way round"),
        ("times", "id,submitted\n7,2/13/2026 9:00\nzoë,13/2/2026 9:00", "some dates have the day first"),
        ("times", "id,submitted\n7,26/02/13 9:00", ":2: a date and time"),
        ("times", "id,submitted\n7,2026-02-03", ":2: a date and time"),
        ("times", "id,submitted\n7,46056.99", ":2: a date and time"),
        ("times", "id,submitted\n7,2026-02-03 9:00\n007,2026-02-04 9:00", ":3: .* keep one"),
        ("times", "id,submitted\nzoe,2026-02-03 9:00", "did you mean 'zoë'"),
        ("times", "id,date,timestamp\n7,2026-02-03 9:00,2026-02-04 9:00", "could each be the time"),
        ("groups", "id,group\n007,A\nb,A\n007,B", ":4: '007' is also in the group A"),
        ("groups", "id,partner\n007,b\nb,c", "also in the group"),
        ("groups", "id,section\n007,A", "needs the columns"),
        ("slip", "id,slip days\n7,-1", "negative"),
        ("slip", "id,slip days\n7,", "needs an id, and a number"),
        ("slip", "id,slip days used\n7,1", "needs the columns"),
        ("slip", "id,slip days\n007,1\n007,2", ":3: 007 also has a row"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(tmp_path, kind, content, told):
    with pytest.raises(UsageError, match=told):
        READERS[kind](write(tmp_path, {"table.csv": content}) / "table.csv")


@pytest.mark.slow
def test_slip_days_are_kept_where_the_score_is_0_and_a_second_charge_is_warned_of(staff):
    staff.spec(LATE)
    staff.write({"times.csv": "id,submitted\nann,2026-02-05 09:00\nbob,2026-02-05 09:00"})
    staff.grade("--times times.csv", ann=RIGHT, bob=REPORT)
    assert balances((staff.out / "slip-days.csv").rename(staff.folder / "term.csv")) == {
        "ann": "1",
        "bob": "3",
    }
    shutil.rmtree(staff.out)
    assert "charged twice" in staff.grade("--times times.csv --slip-days term.csv")


@pytest.mark.slow
def test_an_extension_leaves_a_group_with_its_student(staff):
    staff.spec("late: {due: 2026-02-03 23:59, per_day: 10%}")
    staff.download(ann=RIGHT)
    staff.gradebook(di="")
    staff.write({"times.csv": "id,submitted\nann,2026-02-05 09:00", "groups.csv": "id,partner\nann,di"})
    staff.grade("--roster book.csv --times times.csv")
    staff.mark("di --due '2026-02-06 23:59'")
    staff.run("rescore out --groups groups.csv")
    assert staff.standing == {"ann": 10}
    staff.write({"groups.csv": "id,partner"})
    assert staff.export(di="") == {"ann": "8", "di": "0"}


@pytest.mark.slow
def test_a_resubmission_by_mail_is_not_taken_to_be_in_time_nor_silently_replaced(staff):
    download = flat("bobby_LATE_1000_5001_", SIX) | flat("ann_1001_5002_", SIX) | flat("cy_1002_5003_", SIX)
    staff.write({"canvas.zip": zip_of(download)} | under("mail/bobby/", RIGHT))
    staff.gradebook(bobby="", ann="", cy="")
    staff.spec("late: {penalty: 1}")
    options = "--spec spec.yaml --out out --no-diagnosis --jobs 1 --roster book.csv"
    staff.run(f"grade canvas.zip {options}")
    assert "Changed: bobby, 5 -> 10" in staff.run(f"grade mail {options}")
    assert staff.standing["bobby"] == (10, "deadline")
    assert "10 -> 5" in staff.run(f"grade canvas.zip {options}")
    assert staff.standing["1000"] == (5, "changed")
    assert [one["after"] for one in staff.json("history out 1000") if one["cause"] == "code"] == [10, 5]
