import pytest

from huffgrade import load_results
from huffgrade._report.class_rows import row_for
from huffgrade._report.pages import class_page
from support import huffgrade, spec_file, under, write
from support.classes import SIX
from support.random_code import disguised, unrelated

pytestmark = pytest.mark.xdist_group("browser")


def listed(page):
    return page.locator("#roll tbody tr:visible th a").all_text_contents()


@pytest.mark.slow
def test_sorting_and_filtering_drive_the_table_and_the_matrix(page, sample_run, sample):
    page.goto((sample_run / "index.html").as_uri())
    page.get_by_role("button", name="Score").click()
    scores = [sample[name]["score"] for name in listed(page)]
    assert scores == sorted(entry["score"] for entry in sample.values())
    page.keyboard.press("Enter")
    assert listed(page)[-1] == "does-not-build"
    page.get_by_label("Filter by name").fill("ORDER")
    assert sorted(listed(page)) == ["bit-order", "byte-order", "tree-order"]
    assert page.locator("#matrix tbody th").all_text_contents() == listed(page)
    page.get_by_label("100% of the full score").click()
    assert sorted(listed(page)) == [name for name, entry in sample.items() if entry["passed"]]
    with_long_codes = [
        name for name in sample if name.startswith("long-codes") and not sample[name]["passed"]
    ]
    page.get_by_label("Show only").select_option("fault:long-codes")
    assert page.locator("#count").inner_text() == f"{len(with_long_codes)} of {len(sample)}"


@pytest.mark.slow
def test_a_mark_leads_to_its_evidence_by_keyboard(page, sample_run):
    page.goto((sample_run / "index.html").as_uri())
    page.locator("#matrix tbody th a", has_text="last-byte").focus()
    page.keyboard.press("ArrowRight")
    page.keyboard.press("Enter")
    page.wait_for_url("**/last-byte.html#case-gophers")
    assert page.locator("#case-gophers[open]").get_by_text("no whole code").last.is_visible()


@pytest.mark.slow
def test_the_first_wrong_bit_is_marked_and_both_trees_are_drawn(page, sample_run):
    page.goto((sample_run / "students/long-codes.html").as_uri())
    finding = page.locator("#finding-long-codes")
    assert finding.locator(".tokens mark").count() == 1
    assert finding.locator("svg.tree").count() == 2
    with page.expect_download() as saved:
        finding.get_by_text("save", exact=True).click()
    due = (
        next(entry for entry in load_results(sample_run).submissions if entry.id == "long-codes")
        .findings[0]
        .input
    )
    assert saved.value.path().read_bytes() == (sample_run / due).read_bytes()


@pytest.mark.slow
def test_every_link_of_a_hostile_class_works_and_its_text_stays_text(page, nasty):
    out = nasty[0]
    page.goto((out / "index.html").as_uri())
    page.get_by_role("button", name="Submission").click()
    page.get_by_label("Filter by name").fill("<script>")
    assert listed(page) == ["<script>alert(1)<"]
    page.get_by_label("Filter by name").fill("")
    assert {"bad\\xff\\xfe", "\\x1b[31m[bold]red"} <= set(listed(page))
    links = set(
        page.eval_on_selector_all(
            "a[href*='.html']:not([hidden])",
            "links => links.map(link => link.href.baseVal ? new URL(link.href.baseVal, location).href : link.href)",
        )
    )
    assert len({link.partition("#")[0] for link in links}) == 7
    shown = ""
    for link in [*sorted(links), *(path.as_uri() for path in (out / "students").iterdir())]:
        page.goto(link)
        assert page.locator("img, main script, h1 *, main b i").count() == 0
        assert "#" not in link or page.locator(":target").count() == 1
        shown += page.locator("main").text_content()
    assert "<img src=x onerror=alert(1)></pre></script>\\x1b[2J[bold red]\\xff\\x00\\u202e&amp;" in shown


@pytest.mark.slow
@pytest.mark.parametrize("name", ["index.html", "students/tree-order.html", "students/does-not-build.html"])
def test_pages_fit_a_phone_and_follow_the_colour_scheme(page, sample_run, name):
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto((sample_run / name).as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    inks = []
    for media, scheme in (("screen", "light"), ("screen", "dark"), ("print", "dark")):
        page.emulate_media(media=media, color_scheme=scheme)
        inks.append(page.evaluate("getComputedStyle(document.body).color"))
    assert inks[0] == inks[2] != inks[1]


@pytest.mark.slow
def test_a_class_of_a_thousand_draws_its_matrix_a_page_at_a_time(page, sample_run, tmp_path):
    results = load_results(sample_run)
    rows = [
        row_for(entry.model_copy(update={"id": f"{entry.id}-{copy}"}), results)
        for copy in range(1000 // len(results.submissions))
        for entry in results.submissions
    ]
    (tmp_path / "index.html").write_text(class_page(results, rows))
    page.goto((tmp_path / "index.html").as_uri())
    assert (len(listed(page)), page.locator("#matrix tbody tr").count()) == (1000, 50)
    page.get_by_role("button", name="Next").click()
    assert page.locator("#matrix tbody th").all_text_contents() == listed(page)[50:100]


@pytest.mark.slow
def test_where_the_format_is_fixed_the_chart_shows_speed_alone(page, sample_run, tmp_path):
    page.goto((sample_run / "index.html").as_uri())
    assert "ratio" not in page.locator(".charts section").last.text_content()
    places = page.eval_on_selector_all(
        ".plot circle", "all => all.map(dot => [dot.cx, dot.cy].map(at => at.baseVal.value))"
    )
    assert len({x for x, _ in places}) == len(places) > 3
    assert [y for _, y in places] == sorted(y for _, y in places)

    results = load_results(sample_run).model_copy(update={"format": None})
    rows = [row_for(entry, results) for entry in results.submissions]
    (tmp_path / "index.html").write_text(class_page(results, rows))
    page.goto((tmp_path / "index.html").as_uri())
    assert page.get_by_role("heading", name="Speed against compression ratio").is_visible()


def test_the_page_of_alike_submissions(tmp_path, page):
    markup = "</pre><script>alert(1)</script><img src=x onerror=alert(1)>\x1b[2J"
    works = {
        "<b>a": unrelated(0),
        "b": disguised(0, comment=markup),
        "c": disguised(0),
        "d": unrelated(1),
        "e": disguised(1),
    }
    for name, files in (works | {f"other{seed}": unrelated(seed) for seed in range(2, 6)}).items():
        write(tmp_path / "class" / name, files)
    spec = spec_file(tmp_path, "build: none\ncases: [{id: code, require: huff.c}]")
    huffgrade("grade", tmp_path / "class", "--spec", spec, "--out", tmp_path / "out")
    huffgrade("similar", tmp_path / "out")
    page.goto((tmp_path / "out/index.html").as_uri())
    page.get_by_role("link", name="Alike submissions").click()
    assert page.locator(".group p").all_inner_texts() == ["<b>a, b, c"]
    page.click(".group a")
    left, right = (
        side.bounding_box() for side in page.locator(".match[open] .pair").first.locator("pre").all()
    )
    assert left["y"] == right["y"] and left["x"] + left["width"] <= right["x"]
    assert page.locator(".match[open] .same").count() and not page.locator("#out-of-date").is_visible()
    assert "</pre><script>alert(1)</script>" in page.locator("main").text_content()
    page.set_viewport_size({"width": 380, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    panes = page.locator(".match[open] .pair").first.locator("pre")
    page.add_style_tag(content=".code { max-height: 3rem }")
    panes.first.evaluate("pane => pane.scrollTo(0, 15)")
    page.wait_for_function("pane => pane.scrollTop === 15", arg=panes.last.element_handle())
    page.get_by_role("link", name="Class results").click()
    assert page.url.endswith("index.html")


@pytest.mark.slow
def test_going_back_shows_the_same_rows_and_a_print_names_its_filter(page, sample_run):
    page.goto((sample_run / "index.html").as_uri())
    page.get_by_label("Show only").select_option("fault:long-codes")
    page.get_by_role("button", name="Score").dblclick()
    page.get_by_role("link", name="By case").click()
    before = listed(page)
    page.locator("#roll tbody tr:visible th a").first.click()
    page.go_back()
    assert listed(page) == before and 1 < len(before) < 5
    page.emulate_media(media="print")
    assert page.locator("#printed-filter").inner_text() == f"Only “long-codes”: {len(before)} of 20"


@pytest.mark.slow
def test_names_twins_hidden_losses_and_long_ids(page, staff):
    names = ["José O\u2019Brien", "山田\u3000太郎", "علی\u200cقلی"]
    cases = f"[{{id: {'x' * 57}, input: {{text: abb}}}}, {{id: b, input: {{text: go go}}, points: 4, hidden: true}}]"
    staff.spec(
        start=f"build: none\nchecks: round-trip\ncommands: {{unhuff: './dehuff {{input}}'}}\ncases: {cases}\n"
    )
    files = {"huff": SIX["huff"], "dehuff": "#!/bin/sh\nexit 3"}
    for name in (*names, *range(9)):
        staff.write(under(f"class/{name}/", files))
    staff.run("grade class --spec spec.yaml --out out --jobs 1")
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto((staff.out / "index.html").as_uri())
    assert set(names) <= set(listed(page))
    assert "and 5 more" in page.locator("main").text_content()
    assert page.get_by_role("heading", name="Speed").count() == 0
    page.get_by_label("Filter by name").fill("jose o'brien")
    assert listed(page) == names[:1]
    page.goto((staff.out / "students/0.html").as_uri())
    assert "Hidden cases cost 4 of" in page.locator("#hidden-loss").inner_text()
    assert "dehuff exited with status 3" in page.locator("main").text_content()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
