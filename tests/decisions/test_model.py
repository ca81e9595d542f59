"""Decisions, new downloads, edits of the spec and a table, regrades and kills, beside a simple model of them."""

import random
from dataclasses import dataclass, field

import pytest

from support import IN_CI, quick
from support.classes import RIGHT, SIX, SPEC
from support.staff import STYLE

NAMES = ("ann", "bob", "cy")
HANDINS = {"right": RIGHT, "six": SIX, "six, with a report": SIX | {"report.txt": "new"}}


@dataclass
class Decision:
    kind: str
    value: object
    code: str
    number: int | None = None
    """None for the table's cell."""


@dataclass
class Student:
    code: str
    decisions: list = field(default_factory=list)

    def given(self, kind):
        return [one for one in self.decisions if one.kind == kind]

    @property
    def has_lapsed_patch(self):
        return self.code == "right" and bool(self.given("patch"))

    @property
    def stale(self):
        confirmed = {code for one in self.given("accept") if one.code == self.code for code in one.value[0]}
        counting = [one for one in self.decisions if one.kind not in ("accept", "set")] + self.given("set")[
            -1:
        ]
        return {one.code for one in counting} - confirmed - {self.code}

    @property
    def is_changed(self):
        is_accepted = any(one.code == self.code and one.value[1] for one in self.given("accept"))
        return bool(self.stale) or (self.has_lapsed_patch and not is_accepted)

    def grade(self, course):
        """As it is exported: empty if it is held."""
        if self.is_changed or not (self.given("set") or self.given("deduct")):
            return ""
        is_patched = self.given("patch") and not self.has_lapsed_patch
        has_b = self.code == "right" or is_patched or course.waives or self.given("waive")
        start = self.given("set")[-1].value if self.given("set") else 5
        style = max(0, start - course.deduction * len(self.given("deduct")))
        total = 6 + course.points * bool(has_b) + style - bool(is_patched)
        return f"{max(0, total + sum(one.value for one in self.given('adjust'))):g}"


class Course:
    def __init__(self, staff, seed):
        self.staff, self.chance, self.made, self.kills = staff, random.Random(seed), [], 0
        self.students = {name: Student("six") for name in NAMES}
        self.points, self.deduction, self.waives = 4, 2, False
        self.write_spec()
        staff.write({"huff": RIGHT["huff"], "out/marks.csv": "id,style\nann,4\nbob,3\ncy,5"})
        staff.grade(**dict.fromkeys(NAMES, SIX))
        for name, points in zip(NAMES, (4, 3, 5), strict=True):
            self.students[name].decisions.append(Decision("set", points, "six"))

    def maybe_killed(self, most):
        killed_at = (
            (str(self.staff.out), self.chance.randrange(1, most)) if self.chance.random() < 0.4 else None
        )
        return {"killed_at": killed_at, "status": None}

    def was_killed(self):
        assert self.staff.status in (0, -9)
        self.kills += bool(self.staff.status)
        return bool(self.staff.status)

    def decide(self, line):
        """Its number, if it was recorded."""
        why = f"reason-{self.chance.random()}"
        self.staff.run(f"{line} --why {why}", **self.maybe_killed(30))
        was_killed = self.was_killed()
        entries = {entry["why"]: entry["number"] for entry in self.staff.json("decisions out")}
        self.made += [why] if why in entries or not was_killed else []
        assert set(self.made) <= entries.keys()
        return entries.get(why)

    def mark(self):
        name = self.chance.choice([name for name in NAMES if self.students[name].is_changed] or NAMES)
        student, points = self.students[name], self.chance.randrange(6)
        options = [
            ("set", points, f"mark out {name} --set style={points}"),
            ("deduct", None, f"mark out {name} --deduct names@huff:1"),
            ("adjust", points - 2, f"mark out {name} --adjust {points - 2}"),
            ("waive", None, f"mark out {name} --waive b"),
        ]
        options = [one for one in options if one[:2] != ("adjust", 0)]
        if student.code != "right" and not student.given("patch"):
            options += 2 * [("patch", None, f"patch out {name} huff --fee 1")]
        if student.is_changed:
            options += 8 * [
                ("accept", (student.stale, student.has_lapsed_patch), f"mark out {name} --accept changed")
            ]
        kind, value, line = self.chance.choice(options)
        if number := self.decide(line):
            student.decisions.append(Decision(kind, value, student.code, number))

    def undo(self):
        if made := [
            (student, one) for student in self.students.values() for one in student.decisions if one.number
        ]:
            student, decision = self.chance.choice(made)
            if self.decide(f"undo out {decision.number}"):
                student.decisions.remove(decision)

    def edit_the_table(self):
        student = self.students[self.chance.choice(NAMES)]
        (cell,) = [one for one in student.decisions if not one.number]
        student.decisions.remove(cell)
        student.decisions.append(Decision("set", (cell.value + 1) % 6, student.code))
        rows = [
            f"{name},{one.value}\n"
            for name in NAMES
            for one in self.students[name].decisions
            if not one.number
        ]
        self.staff.write({"out/marks.csv": "id,style\n" + "".join(rows)})
        self.report()

    def edit_the_spec(self):
        self.points, self.deduction = self.chance.choice([4, 8]), self.chance.choice([1, 2, 3])
        self.waives = self.chance.random() < 0.3
        self.write_spec()
        self.report()

    def write_spec(self):
        rubric = STYLE.replace("points: 2", f"points: {self.deduction}") + (
            ", waive: b" if self.waives else ""
        )
        self.staff.spec(rubric, start=SPEC.replace("points: 4", f"points: {self.points}"))

    def report(self):
        self.staff.run("report out", **self.maybe_killed(40))
        self.was_killed()

    def download(self):
        """Of one student, or of all."""
        before, name = self.grades(), self.chance.choice(NAMES)
        self.students[name].code = self.chance.choice(list(HANDINS))
        names = self.chance.choice([NAMES, [name]])
        self.staff.download(**{name: HANDINS[self.students[name].code] for name in names})
        self.staff.grade(self.chance.choice(["", "", "--fresh"]), **self.maybe_killed(60))
        if self.was_killed():
            exported = self.staff.export()
            assert all(exported[name] in (before[name], self.grades()[name], "") for name in NAMES)
            self.staff.grade()

    def grades(self):
        return {name: student.grade(self) for name, student in self.students.items()}


@pytest.mark.parametrize("seed", quick(range(3), 0))
def test_no_decision_is_lost_and_each_exported_score_is_the_models(staff, seed):
    course = Course(staff, seed)
    steps = [
        *4 * [course.mark],
        *2 * [course.download],
        course.undo,
        course.edit_the_table,
        course.edit_the_spec,
    ]
    for number in range(24 if IN_CI else 10):
        (step := course.chance.choice(steps))()
        assert staff.export() == course.grades(), (number, step.__name__)
    history = staff.json("history out --all")
    for name, result in staff.results.items():
        own = [change for change in history if change["id"] == name]
        assert [change["before"] for change in own] == [None, *(change["after"] for change in own[:-1])]
        assert own[-1]["after"] == result["score"]
    assert set(course.made) <= {change["why"] for change in history}
    assert course.kills
