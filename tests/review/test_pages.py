"""Each part of `huffgrade review`, in a real browser."""

import re
import zipfile

import pytest
from playwright.sync_api import expect

import huffgrade as api
from support import ROOT, TINY_SPEC, spec_file, under, wait_for, write
from support.classes import RIGHT
from support.edits import edited

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("review")]
expect.set_options(timeout=60_000)


def student(page, name):
    page.get_by_role("link", name="Students").click()
    page.get_by_role("link", name=name, exact=True).click()
    page.wait_for_load_state()
    return page


def keys(page, *pressed):
    for key in pressed:
        page.keyboard.press(key)


def has_total(page, text):
    expect(page.locator("#total")).to_have_text(text)


def at_next_mark(page, handle):
    """It reloads the page, as one that is already open may get a request past a new route."""
    page.route("**/mark", handle, times=1)
    page.reload()


def next_unmarked(page):
    with page.expect_navigation():
        keys(page, "n")
    return page.locator("h1").first.inner_text() if "/students/" in page.url else None


def test_a_student_is_marked_by_keyboard_alone(review, open_as):
    page = open_as(review.links["Ana"])
    assert "link" not in page.url and next_unmarked(page) == "ann"
    assert page.locator(".line .tk").first.inner_text() == "int"
    keys(page, "j", "j", "Shift+J", "1")
    has_total(page, "13")
    expect(page.locator(".line.on-deduction")).to_have_count(2)
    keys(page, "j", "c")
    page.keyboard.type("Why 4? <b>\n")
    expect(page.locator(".code .note.comment")).to_contain_text("Why 4? <b>")
    keys(page, "Escape", "2")
    has_total(page, "12")
    keys(page, "u")
    has_total(page, "13")
    keys(page, "r")
    expect(page.locator(".report h1")).to_have_text("Design")
    keys(page, "s")
    page.keyboard.type("2,5\n")
    has_total(page, "15.5")

    assert next_unmarked(page) == "bob"
    keys(page, "j", "c", "w", "ArrowDown", "Escape", "1", "f")
    has_total(page, "12")
    keys(page, "r")
    expect(page.locator(".sheets pre")).to_contain_text("My report")
    page.wait_for_function("() => document.querySelector('.sheets img').naturalWidth === 1100")
    with page.expect_navigation():
        keys(page, "p")
    expect(page.locator("main")).to_contain_text("Why 4? <b>")

    wait_for(lambda: review.standing["bob"] == 12)
    said = review.run("decisions out")
    assert "Ana: deduction names at bits.c:2-3" in said and 'names at bits.c:1 "Why 4? <b>"' in said


def test_nothing_that_was_handed_in_runs(review, open_as):
    page = student(open_as(review.links["Lead"]), "ann")
    for name in ("page.html", "tree.svg", "REPORT.md", "bits.c"):
        page.locator("#tree").get_by_role("button", name=name).click()
        expect(page.locator("#pane header b")).to_have_text(name)
        expect(page.locator("#pane")).to_contain_text("<script>alert(1)</script>")
        assert page.locator("#pane :is(script, img, svg, .report a)").count() == 0
        with page.expect_download() as saved:
            page.evaluate("() => location.assign(document.querySelector('#pane header a').href)")
        assert saved.value.suggested_filename == name


def test_a_deduction_is_added_and_edited_for_everyone_and_commands_agree(review, open_as):
    page = student(open_as(review.links["Ana"]), "ann")
    keys(page, "a")
    keys(page, *"leak", "Tab", *"1.5", "Tab", *"Free", "Enter")
    expect(page.locator(".deduct")).to_have_count(3)
    keys(page, "3")
    has_total(page, "13.5")
    review.mark("bob --deduct leak")
    lead = student(open_as(review.links["Lead"]), "bob")
    has_total(lead, "9.5")
    lead.get_by_text("Add or edit a deduction").click()
    lead.get_by_label("Points of leak").fill("3")
    keys(lead, "Enter")
    has_total(lead, "8")
    last = review.json("history out ann")[-1]
    assert (last["by"], last["cause"], last["before"], last["after"]) == ("Lead", "mark", 13.5, 12)

    review.spec(
        re.search(r"rubric: {(.*)}", (review.folder / "spec.yaml").read_text(), re.S)[1].replace(
            "long: 1", "leak: 1"
        )
    )
    lead.reload()
    has_total(lead, "10")


def test_two_graders_claim_different_students_and_do_not_overwrite_each_other(review, open_as):
    ana, ben = (open_as(review.links[name]) for name in ("Ana", "Ben"))
    assert [next_unmarked(page) for page in (ana, ben)] == ["ann", "bob"]
    expect(student(ben, "ann").locator("#score")).to_contain_text("Ana took this student")
    ana.get_by_label("Points for report").fill("3")
    keys(ana, "Enter", "1")
    keys(ben, "2")
    has_total(ana, re.compile("13|16|15"))
    ben.reload()
    ana.get_by_label("Points for style").fill("4")
    keys(ana, "Enter")
    expect(ana.locator("#given")).to_contain_text("style 4")
    ben.get_by_label("Points for style").fill("5")
    keys(ben, "Enter")
    expect(ben.get_by_role("alert")).to_contain_text("Ana has just given style 4")
    expect(ben.get_by_label("Points for style")).to_have_value("5")
    assert ben.locator("#given").get_by_role("button", name="Undo").count() == 1
    keys(ben, "Enter")
    expect(ben.locator("#given")).to_contain_text("style 5")


def test_the_lead_divides_the_class_and_sees_how_each_marks(review, open_as):
    lead, ana = (open_as(review.links[name]) for name in ("Lead", "Ana"))
    lead.get_by_role("link", name="Graders").click()
    lead.get_by_role("textbox", name="Ben", exact=True).fill("3")
    with lead.expect_navigation():
        lead.get_by_role("button", name="Divide by student").click()
    with lead.expect_navigation():
        lead.get_by_role("button", name="Hide names from the graders").click()
    ana.reload()
    expect(ana.locator("#left")).to_have_text("1")
    assert re.fullmatch(r"Student \w{6}", next_unmarked(ana))
    assert not re.search(
        r"\b(ann|bob|cy|dee)\b", ana.locator("#bar, .side, .panel").first.inner_text() + ana.url + ana.title()
    )
    keys(ana, "1", "f")
    assert next_unmarked(ana) is None
    lead.reload()
    assert lead.locator("#people tr", has_text="Ana").locator("td").all_inner_texts()[:2] == ["1", "0"]
    assert "100% (1)" in lead.locator("#usage tr", has_text="Give constants").inner_text()

    lead.get_by_role("combobox", name="style").select_option("Ben")
    with lead.expect_navigation():
        lead.get_by_role("button", name="Divide by part").click()
    next_unmarked(ana)
    assert ana.locator(".deduct").count() == 0 and ana.get_by_label("Points for report").count() == 1


def test_holds_are_settled_and_a_fix_is_tried_and_kept(review, open_as):
    page = open_as(review.links["Lead"])
    page.get_by_role("link", name="Holds").click()
    hold = page.locator(".hold")
    hold.get_by_role("button", name="See its score").click()
    expect(hold.get_by_role("status")).to_contain_text("6 → 10")
    assert review.json("decisions out") == []
    with page.expect_navigation():
        hold.get_by_role("button", name="Grade this folder").click()
    expect(page.locator("main")).to_contain_text("No score is held")

    page.get_by_role("button", name="Looked at").click()
    expect(page.locator("main")).to_contain_text("looked at by Lead")
    page.get_by_role("link", name="Try a fix").click()
    page.locator("#tree").get_by_role("button", name="huff", exact=True).click()
    page.locator("textarea:visible").fill(RIGHT["huff"])
    page.get_by_label("Terms").select_option("share")
    page.get_by_label("Fee or share").fill("80%")
    page.reload()
    page.get_by_role("button", name="See the new score").click()
    expect(page.locator("#tried")).to_contain_text("0 → 8")
    page.get_by_role("button", name="Keep as a patch").click()
    has_total(page, "8")
    assert "-exit 1" in review.page("dee")
    page.locator("#given").get_by_role("button", name="Undo").click()
    has_total(page, "0")


def test_an_owner_is_named_and_a_hold_accepted(review, open_as):
    review.download(
        annn=review.students["ann"], **{name: review.students[name] for name in ("bob", "cy", "dee")}
    )
    review.students.pop("annn")
    review.gradebook()
    review.grade("--roster book.csv --drop-missing")
    page = open_as(review.links["Lead"])
    page.get_by_role("link", name="Holds").click()
    page.get_by_label("Owner").fill("1000")
    with page.expect_navigation():
        keys(page, "Enter")
    page.get_by_label("Why").fill("The other is a later assignment")
    page.get_by_role("button", name="Accept 6").click()
    expect(page.locator("main")).to_contain_text("No score is held")
    assert "Lead: accept folder (The other is a later assignment)" in review.run("decisions out")


def test_one_fault_is_settled_for_all_who_have_it(reviewing, sample_run, sample, open_as):
    review = reviewing(sample_run, "--last-term", ROOT / "fixtures/release-2/output")
    page = open_as(review.links["Lead"])
    page.get_by_role("link", name="Findings").click()
    assert page.locator("#faults tr", has_text="Many symbols").locator("td").all_inner_texts()[4] == "33%"
    assert page.locator("#cases tbody tr").count() == len(sample["right"]["cases"])
    located = next(found for one in sample.values() for found in one["findings"] if found["location"])
    page.goto(f"{review.home}faults/{located['code']}")
    having = [
        name
        for name, one in sample.items()
        if located["code"] in [found["code"] for found in one["findings"]]
    ]
    assert page.locator("article h2").all_inner_texts() == having and page.locator(".line.on-finding").count()
    page.get_by_label("Comment").fill("See the notes.")
    page.get_by_label("Points to add").fill("1")
    with page.expect_navigation():
        page.get_by_role("button", name="Give to those ticked").click()
    review.run("report out")
    assert [review.standing[name] for name in having] == [
        pytest.approx(sample[name]["score"] + 1) for name in having
    ]
    assert (located["faulty_line"] or located["location"])["line"] in [
        one["place"]["line"] for name in having for one in review.results[name]["remarks"]
    ]
    with page.expect_navigation():
        page.get_by_role("button", name="Undo for all").click()
    review.run("report out")
    assert [review.standing[name] for name in having] == [sample[name]["score"] for name in having]

    page.get_by_role("link", name="Alike").click()
    with page.expect_navigation():
        page.get_by_role("button", name="Compare them now").click()
    (review.out / "similar.json").write_text(
        '{"pairs": [{"a": "right", "b": "last-byte", "share": 0.9, "stands_out": true, "behaviour": []}]}'
    )
    page.reload()
    page.get_by_label("What you found").fill("Lab partners")
    keys(page, "Enter")
    expect(page.locator("tbody")).to_contain_text("Lab partners by Lead")
    page.get_by_role("link", name="side by side").click()
    expect(page.locator("header")).to_contain_text("Submissions that are alike")


def test_scores_are_exported_and_released_and_a_regrade_is_followed(review, open_as):
    review.mark("ann --set style=5 --set report=3")
    review.gradebook()
    page = open_as(review.links["Lead"])
    page.get_by_role("link", name="Finish").click()

    def export(button):
        page.get_by_label("Platform", exact=True).select_option("canvas")
        page.get_by_label("Its gradebook").set_input_files(review.folder / "book.csv")
        with page.expect_response("**/export"):
            page.get_by_role("button", name=button).click()
        expect(page.locator("form[aria-busy=true]")).to_have_count(0)
        with page.expect_download() as saved:
            page.get_by_role("link", name="Download").click()
        return saved.value.path()

    assert "ann,1000,ann,A,18\nbob,1001,bob,A,\n" in export("Fill the gradebook").read_text()
    expect(page.locator("#exported")).to_contain_text("Not exported, as the score is held")
    assert "ann.html" in zipfile.ZipFile(export("Zip the students' pages")).namelist()
    with page.expect_navigation():
        page.get_by_role("button", name="Release 1 score").click()
    student(page, "ann").get_by_text("Adjust, waive, extend").click()
    page.get_by_label("Add or take points").fill("-2")
    page.get_by_label("Why", exact=True).fill("A regrade")
    keys(page, "Enter")
    has_total(page, "16")
    page.get_by_role("link", name="History").click()
    expect(page.locator("tbody tr").last).to_contain_text("18 → 16")
    page.get_by_role("link", name="Finish").click()
    assert export("Fill the gradebook").read_text().splitlines()[2:] == ["ann,1000,ann,A,16"]


def test_typed_text_outlasts_a_lost_connection_and_a_restart_and_nothing_is_saved_twice(review, open_as):
    page = student(open_as(review.links["Ana"]), "ann")
    keys(page, "1")
    has_total(page, "13")
    links = review.links
    review.stop(kill=True)
    keys(page, "c")
    page.keyboard.type("A long thought.\n")
    expect(page.get_by_role("alert")).to_contain_text("Not saved. The server cannot be reached.")
    expect(page.locator("#comment-text")).to_have_value("A long thought.")
    assert review.start().links == links
    at_next_mark(page, lambda route: (route.fetch(headers=route.request.all_headers()), route.abort()))
    expect(page.locator("#comment-text")).to_have_value("A long thought.")
    has_total(page, "13")

    keys(page, "2")
    with page.expect_navigation():
        page.get_by_role("button", name="Try again").click()
    has_total(page, "12")
    expect(page.locator("#comment-text")).to_have_value("")
    review.stop()
    assert [one["comment"] for one in review.results["ann"]["remarks"]] == ["", "A long thought."]


def test_another_site_can_neither_read_nor_change_nor_frame(review, open_as, other_site):
    page = student(open_as(review.links["Lead"]), "ann")
    url, attacker = page.url, page.context.new_page()
    attacker.goto(other_site)
    script = """async url => {
        const body = new URLSearchParams({part: "style", points: "0"});
        const tries = [{}, {method: "POST", body}, {method: "POST", body, headers: {"X-Request": "1"}}];
        const options = one => ({credentials: "include", ...one});
        const sent = tries.map(one => fetch(one.method ? url + "/mark" : url, options(one))
            .then(() => "read", () => "refused"));
        const frame = Object.assign(document.createElement("iframe"), {src: url});
        await new Promise(loaded => document.body.appendChild(frame).onload = loaded);
        return Promise.all(sent);
    }"""
    assert attacker.evaluate(script, url) == 3 * ["refused"]
    assert attacker.frames[1].locator("#total").count() == 0
    assert review.json("decisions out") == []
    attacker.evaluate("link => location.assign(link)", review.links["Ana"])
    expect(attacker.locator("#roll")).to_be_visible()


def test_keys_that_are_quicker_than_the_connection_do_what_they_say(review, open_as):
    page, held_back = student(open_as(review.links["Ana"]), "ann"), []

    def let_through(number):
        """Playwright hands over a request only during one of its calls."""
        wait_for(lambda: page.evaluate("1") and held_back[number:])[0].continue_()

    page.route("**/next", lambda route: held_back.append(route), times=1)
    at_next_mark(page, lambda route: held_back.append(route))
    keys(page, "1", "u", "1", "c", *"Good", "Enter", "s", "4", "Enter", "s", "2", "Enter", "a", *"fun")
    let_through(0)
    has_total(page, "14")
    expect(page.locator("#given .note")).to_have_count(4)
    expect(page.get_by_label("Name of a new deduction of style")).to_be_focused()
    keys(page, "Escape")
    page.locator(".deduct").last.dblclick(delay=150)
    has_total(page, "13")
    keys(page, "n", "2")
    with page.expect_navigation():
        page.wait_for_function("() => waiting.length === 1")
        let_through(1)
    review.stop()
    assert (review.standing["ann"], review.results["ann"]["comment"]) == (13, "Good")


@pytest.mark.slow
def test_a_suggested_fix_becomes_a_patch_with_a_fee_in_one_step(reviewing, sample_run, sample, open_as):
    review = reviewing(sample_run)
    page = open_as(review.links["Lead"])
    page.get_by_role("link", name="does-not-build").click()
    page.get_by_text("A small edit fixes the build").click()
    expect(page.locator(".suggested")).to_contain_text("0 → 41")
    page.get_by_label("Fee for fix 1").fill("5")
    page.get_by_role("button", name="Keep as a patch").click()
    has_total(page, "36")
    expect(page.locator(".suggested")).to_have_count(0)


def test_a_suggested_fix_reaches_a_file_that_was_built_under_another_name(reviewing, open_as, tmp_path):
    files = edited(("huff.c", "a->weight < b->weight", "a->weight > b->weight"))
    files["huff (1).c"] = files.pop("huff.c")
    write(tmp_path, under("class/ann/", files))
    (ann,) = api.grade(tmp_path / "class", spec_file(tmp_path, TINY_SPEC), tmp_path / "first").submissions
    page = student(open_as(reviewing(tmp_path / "first").links["Lead"]), "ann")
    page.locator(".suggested summary").click()
    page.get_by_role("button", name="Keep as a patch").click()
    assert ann.score < ann.max_score
    has_total(page, f"{ann.max_score:g}")
