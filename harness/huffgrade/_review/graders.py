"""The lead's page of graders: their links, their shares, their progress, and how each uses each deduction."""

from collections import Counter, defaultdict

from flask import Blueprint, Response, abort, jsonify, request, url_for

from .._records import Divide
from .people import changing_team, new_token
from .sharing import dealt
from .visit import for_the_lead, reload, typed, typed_number, visit

pages = Blueprint("graders", __name__)


@pages.get("/graders")
@for_the_lead
def graders() -> str:
    here = visit()
    sharing, outlines = here.snapshot.sharing, here.outlines
    marked = Counter(
        (name, part) for one in outlines for part, names in one.marked_by.items() for name in names
    )
    awarded: dict[tuple[str, str], float] = defaultdict(float)
    for one in outlines:
        for part, names in one.marked_by.items():
            for name in names:
                awarded[name, part] += one.parts.get(part, 0)
    return here.page(
        "graders",
        rubric=here.scores.assignment.spec.rubric,
        start=here.site.url or request.host_url.rstrip("/"),
        names=list(dict.fromkeys([*(one.name for one in here.team.people), *(name for name, _ in marked)])),
        students=Counter(name for one in outlines for name in one.markers),
        left=Counter(
            name for one in outlines for name in {sharing.grader_of(one.id, part) for part in one.unmarked}
        ),
        marked=marked,
        awarded=awarded,
        used=Counter(given for one in outlines for given in set(one.deductions)),
        edits=here.graded.record.standing("define"),
    )


@pages.post("/graders/links")
@for_the_lead
def change_links() -> Response:
    here, name = visit(), typed("name") or ""
    with changing_team(here.graded.store) as team:
        if "hide" in request.form:
            team.hides_names = request.form["hide"] == "1"
        elif "withdraw" not in request.form:
            team.add(name)
        elif person := team.named(name):
            person.token = new_token() if person.is_lead else ""
        else:
            abort(404)
    if "withdraw" not in request.form:
        return reload()
    if person and person.is_lead:
        return jsonify(go=url_for("entrance.enter", token=person.token))
    _free_the_share_of(name)
    return reload()


def _free_the_share_of(name: str) -> None:
    here = visit()
    division = here.snapshot.sharing.division
    students, parts = (
        {key: who for key, who in one.items() if who != name} for one in (division.students, division.parts)
    )
    here.save(here.entry(Divide(students=students, parts=parts), f"the link of {name} was withdrawn"))


@pages.post("/graders/divide")
@for_the_lead
def divide() -> Response:
    """By student, it deals out only those who are still unmarked."""
    here, way, division = visit(), request.form.get("by"), Divide()
    names = [person.name for person in here.team.people]
    if way == "student":
        weights = {
            name: typed_number(f"share-{place}", f"the share of {name}")
            for place, name in enumerate(names)
            if typed(f"share-{place}")
        }
        waiting = [id for id in here.snapshot.by_key if here.snapshot.outlines[id].unmarked]
        done = {id: name for id, name in here.snapshot.sharing.division.students.items() if id not in waiting}
        division = Divide(students=done | dealt(waiting, weights))
    elif way == "part":
        given = enumerate(here.scores.assignment.spec.rubric.manual)
        division = Divide(
            parts={part: name for place, part in given if (name := typed(f"part-{place}")) in names and name}
        )
    here.save(here.entry(division, "divided in review"))
    return reload()


@pages.post("/undo")
@for_the_lead
def undo() -> Response:
    """Any entries at all."""
    here = visit()
    decider = here.decider("undone in review")
    drafts = [
        decider.draft_undo(int(number))
        for number in request.form.get("numbers", "").split()
        if number.isdecimal()
    ]
    for draft in drafts:
        decider.run_for(here.scores, draft)
    here.save(*drafts)
    return reload()
