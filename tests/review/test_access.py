"""Who may do what, asked of every route that the application has."""

import html
import re
import shutil
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from huffgrade._review.app import make_app
from huffgrade._review.files import highlighted
from huffgrade._review.live import LiveClass
from huffgrade._review.people import changing_team, set_up
from huffgrade._review.sharing import dealt
from huffgrade._review.visit import Site
from huffgrade._text import lines_of, visible
from support.staff import Staff

FOR_GRADERS = {
    *("entrance.enter", "entrance.asset", "faults.faults", "faults.fault"),
    *(f"marking.{name}" for name in ("overview", "student", "file", "file_bytes", "preview", "history")),
    *(f"marking.{name}" for name in ("mark", "undo", "define", "next_unmarked")),
}


class App(Staff):
    def __init__(self, folder, graded):
        self.folder, self.out, self.count = folder, shutil.copytree(graded.out, folder / "out"), 0
        live = LiveClass(self.out)
        with changing_team(live.store) as self.team:
            set_up(self.team, "Lead", ["Ana", "Ben"], new_links=False)
        self.app, self.start = (
            make_app(Site(live, None, None), self.team.prefix, "127.0.0.1"),
            f"/{self.team.prefix}",
        )
        self.lead, self.ana, self.ben = (self.app.test_client() for _ in range(3))
        for client, person in zip((self.lead, self.ana, self.ben), self.team.people, strict=True):
            page = client.get(f"{self.start}/link/{person.token}").text
        self.keys = {name: key for key, name in re.findall(r'students/(\w+)">(\w+)<', page)}

    def post(self, client, path, headers=None, **data):
        self.count += 1
        return client.post(
            self.start + path, data=data, headers={"X-Request": str(self.count)} | (headers or {})
        )

    def every_route(self):
        values = {"key": self.keys["ann"], "number": 0, "code": "x", "name": "review.css", "token": "wrong"}
        for rule in self.app.url_map.iter_rules():
            path = rule.build({name: values[name] for name in rule.arguments})[1]
            yield rule.endpoint, "POST" if "POST" in rule.methods else "GET", path


@pytest.fixture
def app(tmp_path, graded_class):
    return App(tmp_path, graded_class)


def statuses(app, client, **headers):
    return {
        name: client.open(path, method=method, headers={"X-Request": name} | headers).status_code
        for name, method, path in app.every_route()
    }


def test_no_route_answers_without_a_link_or_under_another_name_or_to_another_site(app):
    assert set(statuses(app, app.app.test_client()).values()) == {403}
    assert set(statuses(app, app.lead, Host="evil.example:80").values()) == {421}
    for site in ("cross-site", "same-site"):
        assert set(statuses(app, app.lead, **{"Sec-Fetch-Site": site}).values()) == {403}
    path, form = f"/students/{app.keys['ann']}/mark", {"part": "style", "points": "1"}
    for headers in ({"Origin": "http://localhost:9"}, {"Origin": "null"}, {"X-Request": ""}):
        assert app.post(app.lead, path, headers, **form).status_code == 403
    assert app.json("decisions out") == []
    assert app.post(app.lead, path, {"Origin": "http://localhost"}, **form).status_code == 200


def test_a_grader_cannot_do_the_leads_work(app):
    found = statuses(app, app.ana)
    assert {name for name, status in found.items() if status != 403} == FOR_GRADERS - {"entrance.enter"}
    assert 500 not in found.values()
    ann = f"/students/{app.keys['ann']}"
    assert app.post(app.ana, "/deductions", part="style", name="names", points=1, edit=1).status_code == 403
    app.post(app.ben, f"{ann}/mark", part="style", deduct="names")
    assert app.post(app.ana, f"{ann}/undo", number=app.json("decisions out")[-1]["number"]).status_code == 403
    app.post(app.lead, "/graders/divide", **{"by": "part", "part-0": "Ben"})
    assert "Ben's to mark" in app.post(app.ana, f"{ann}/mark", part="style", points=1).json["error"]
    assert app.post(app.ana, f"{ann}/mark", part="Style", points=1).status_code == 400
    app.post(app.lead, "/graders/links", hide=1)
    for name, method, path in app.every_route():
        if method == "GET" and name != "marking.file_bytes":
            assert (
                not re.search(r"\b(ann|bob|cy|dee)\b", app.ana.get(path, query_string={"file": 1}).text)
                or name == "marking.file"
            )


def test_a_link_can_be_withdrawn(app):
    assert 500 not in statuses(app, app.lead).values()
    app.post(app.lead, "/graders/links", name="Ana", withdraw=1)
    assert set(statuses(app, app.ana).values()) == {403}
    assert app.ana.get(f"{app.start}/link/{app.team.people[1].token}").status_code == 403
    app.ana.set_cookie("huffgrade-link", "", path=f"{app.start}/")
    assert (app.ana.get(f"{app.start}/").status_code, app.ben.get(f"{app.start}/").status_code) == (403, 200)
    assert (app.out / "store/review.json").stat().st_mode & 0o077 == 0


def test_a_mark_for_files_that_have_changed_is_refused(app):
    answer = app.post(app.ana, f"/students/{app.keys['ann']}/mark", part="style", points=1, checksum="xold")
    assert (answer.status_code, app.json("decisions out")) == (409, [])


@pytest.mark.slow
def test_a_fix_is_tried_in_the_sandbox_whatever_the_environment_says(app, monkeypatch):
    monkeypatch.setenv("HUFFGRADE_ISOLATION", "none")
    path, outside = f"/students/{app.keys['dee']}/fix", app.folder / "escaped"
    version = re.search(r'name="version" value="(\w+)"', app.lead.get(app.start + path).text)[1]
    edit = {"file-0": f'#!/bin/sh\ntouch {outside}\ncp "$1" "$1.huff"\n', "try": 1}
    assert "0 → 10" in app.post(app.lead, path, version=version, **edit).json["parts"]["tried"]
    assert not outside.exists()


@given(st.lists(st.integers(0, 5), min_size=1, max_size=5).filter(any), st.integers(0, 60))
def test_the_class_is_dealt_by_weight(weights, size):
    counts = Counter(dealt(list(map(str, range(size))), dict(enumerate(weights))).values())
    assert counts.total() == size
    assert all(abs(counts[name] - size * weight / sum(weights)) < 1.5 for name, weight in enumerate(weights))


@given(
    st.sampled_from(["a.c", "a.py", "A.java", "Makefile"]),
    st.text('<>&"/*#\\ \t\n\r\x0c\ufeffé\x85ab1', max_size=60),
)
def test_colours_change_no_line(name, text):
    shown = [re.sub("<[^>]*>", "", line) for line in highlighted(name, text.encode())]
    assert list(map(html.unescape, shown)) == list(map(visible, lines_of(text.encode())))


def test_a_table_with_a_typo_shows_graders_no_names_and_can_be_waited_out(app):
    app.write({"out/marks.csv": "id,report\nannn,1"})
    for_ana, for_lead = (client.get(f"{app.start}/") for client in (app.ana, app.lead))
    assert (for_ana.status_code, "annn" in for_ana.text, "annn" in for_lead.text) == (503, False, True)
    app.write({"out/marks.csv": "id,report\nann,1"})
    assert "marks.csv:2" in app.ana.get(f"{app.start}/students/{app.keys['ann']}").text


def test_a_mark_is_not_put_down_to_another_person_nor_given_twice_unseen(app):
    path, form = f"/students/{app.keys['ann']}/mark", {"part": "style", "deduct": "names"}
    assert app.post(app.ana, path, {"X-Person": "Lead"}, **form).status_code == 409
    assert [app.post(client, path, **form).status_code for client in (app.ana, app.ben)] == [200, 409]
    assert app.post(app.ben, path, seen=99, **form).status_code == 200


def test_an_added_deduction_moves_no_key(app):
    app.post(app.ana, "/deductions", part="report", name="short", points=1)
    app.post(app.ben, "/deductions", part="style", name="leak", points=1)
    page = app.ana.get(f"{app.start}/students/{app.keys['ann']}").text
    found = re.findall(r'name="deduct" value="(\w+)"[^>]*data-key="(\d)"', page)
    assert dict(found) == {"names": "1", "long": "2", "short": "3", "leak": "4"}
