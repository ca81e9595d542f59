from datetime import datetime

import pytest

from huffgrade._records.stored import Identity
from huffgrade._score.lateness import days_late
from huffgrade._spec.rubric import Late
from huffgrade._times import deadline
from support.classes import RIGHT, flat


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("2026-02-03 23:59", "2026-02-03T23:59:00"),
        ("2026-02-03T23:59:59.5Z", "2026-02-03T23:59:59+00:00"),
        ("2026-02-03 23:59-08:00", "2026-02-03T23:59:00-08:00"),
        ("2026-02-03 23:59 -0800", "2026-02-03T23:59:00-08:00"),
        ("2026-02-03 23:59 UTC+5:30", "2026-02-03T23:59:00+05:30"),
        ("2026-02-03 11:59 PM", "2026-02-03T23:59:00"),
        ("2026/2/3 12:05 a.m.", "2026-02-03T00:05:00"),
        ("2026-07-03 11:59pm America/Los_Angeles", "2026-07-03T23:59:00-07:00"),
        ("2026-07-03 23:59 [europe/paris]", "2026-07-03T23:59:00+02:00"),
        ("Tuesday, February 3rd, 2026 at 5pm Eastern Time", "2026-02-03T17:00:00-05:00"),
        ("Sept. 3, 2026 noon (PST)", "2026-09-03T12:00:00-07:00"),
        ("11:59 PM EST on Feb 3, 2026", "2026-02-03T23:59:00-05:00"),
        ("3 Feb 2026 24:00 AoE", "2026-02-04T00:00:00-12:00"),
        ("03.02.2026 23:59 Uhr MEZ", "2026-02-03T23:59:00+01:00"),
        ("2/13/2026 9:00\u202fAM", "2026-02-13T09:00:00"),
        ("mardi 3 mars 2026 23:59", "2026-03-03T23:59:00"),
    ],
)
def test_deadlines_as_people_type_them(typed, meant):
    assert deadline(typed).isoformat() == meant


@pytest.mark.parametrize(
    ("typed", "why"),
    [
        ("03/02/2026 23:59", "either way round"),
        ("2026-02-03", "a date and time such as"),
        ("Feb 3 23:59", "a date and time such as"),
        ("2026-02-30 23:59", "a date and time such as"),
        ("2026-02-03 25:00", "a date and time such as"),
        ("2026-02-03 23:59 XYZ", "a date and time such as"),
        ("2026-02-03 midnight", "write 23:59"),
        ("2026-02-03 23:59 CST", "America/Chicago or Asia/Shanghai"),
        ("2026-07-03 23:59 MST", "America/Phoenix"),
        ("2026-02-03 23:59 America/Chicgo", "America/Chicago"),
    ],
)
def test_a_deadline_that_could_mean_two_things_is_refused(typed, why):
    with pytest.raises(ValueError, match=why):
        deadline(typed)


@pytest.mark.parametrize(
    ("due", "submitted", "days"),
    [
        ("2026-10-31 23:59 America/Los_Angeles", "2026-11-02T07:30+00:00", 1),
        ("2026-10-31 23:59 America/Los_Angeles", "2026-11-02T08:00+00:00", 2),
        ("2026-10-31 23:59-07:00", "2026-11-01T23:30-08:00", 1),
        ("2026-03-07 23:59 America/Los_Angeles", "2026-03-09T00:30-07:00", 2),
        # No clocks changed: the platform merely writes another zone's time.
        ("2026-01-20 23:59-07:00", "2026-01-21T23:30-08:00", 2),
        # The hour that comes twice.
        ("2026-11-01 01:30 America/Los_Angeles", "2026-11-01T01:10-08:00", 1),
        ("2026-02-03 23:59 Europe/Berlin", "2026-02-03T22:59:59+00:00", 0),
    ],
)
def test_a_day_late_ends_at_the_deadlines_time_of_day(due, submitted, days):
    assert days_late(Late(due=due), Identity(id="x", submitted=datetime.fromisoformat(submitted))) == days


MOODLE = "Ada Alden_501_assignsubmission_file/"
WORKSHEET = "Identifier,Full name,Status,Grade\nParticipant 501,Ada Alden,{},\n"


@pytest.mark.parametrize(
    ("name", "roster", "late", "score", "notice"),
    [
        (MOODLE, None, "{penalty: 1}", 10, "does not say who was late"),
        (
            MOODLE,
            WORKSHEET.format("Abgegeben - 2 Tage zu spät"),
            "{penalty: 1}",
            10,
            "does not say who was late",
        ),
        (MOODLE, WORKSHEET.format("Submitted for grading - 2 days 1 hour late"), "{per_day: 1}", 7, None),
        (
            MOODLE,
            WORKSHEET.format("Submitted for grading - 5 mins 3 secs late - Graded"),
            "{per_day: 1}",
            9,
            None,
        ),
        (MOODLE, WORKSHEET.format("Submitted for grading"), "{per_day: 1}", 10, None),
        ("ada/", None, "{due: 2026-02-03 23:59, penalty: 1}", 10, "does not say who was late"),
        ("ada_late_1001_5001_", None, "{penalty: 1}", 9, None),
        ("ada_LATE_1001_5001_", None, "{per_day: 1}", 9, "one day is charged: ada (1001)"),
        ("ada_1001_5001_", None, "{due: 2026-02-03 23:59, penalty: 1}", 10, "rubric.late.due cannot apply"),
        ("HW_ada_attempt_2026-02-05-10-00-00_", None, "{penalty: 1}", 10, "has no `due`"),
        (
            "HW_ada_attempt_2026-02-05-10-00-00_",
            None,
            "{due: 2026-02-03 23:59}",
            10,
            "lateness costs nothing",
        ),
        (
            "7-9 - Ada - 03-02-2026 900/",
            None,
            "{due: 2026-01-03 23:59, penalty: 1}",
            10,
            "does not say who was late",
        ),
    ],
)
def test_a_late_rule_applies_or_staff_are_told_why_not(desk, name, roster, late, score, notice):
    (result,) = desk.grade(flat(name, RIGHT), roster, rubric=f"{{late: {late}}}").values()
    assert result.score == score
    assert [notice in text for text in desk.results.notices] == ([True] if notice else [])


def test_no_notice_once_the_staff_have_given_the_days(desk):
    results = desk.grade(flat("ada/", RIGHT), marks="id,late days\nada,2", rubric="{late: {per_day: 1}}")
    assert (results["ada"].score, desk.results.notices) == (8, ())
