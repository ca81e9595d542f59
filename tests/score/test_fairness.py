"""Scores that were once too high, too low or lost, whatever the program did."""

from dataclasses import replace

import pytest

import huffgrade as api
import huffref
from huffgrade import SpecError
from huffgrade._authoring.auditing import audit
from huffgrade._authoring.models import Model
from huffgrade._diagnose import diagnosis
from huffgrade._diagnose.rules.base import Rule
from huffgrade._judge.judging import judge_cases
from huffgrade._plan.assignment import cache_key, load_assignment
from huffgrade._records.stored import Identity, StoredResult
from huffgrade._report import pages
from huffgrade._score.contests import measure
from huffgrade._score.scoring import score
from support import CLASS, SMALL_SPEC, TINY_SPEC, huffgrade, program, spec_file, under, undiagnosed, write

HC = huffref.FORMATS["hc"]
RIGHT = Model("right", HC)
COPY = Model("copy", HC, huff=lambda data, _: data, unhuff=lambda file, _: file)


def grade_models(tmp_path, spec, *models):
    assignment = load_assignment(spec_file(tmp_path, spec))
    works = [
        StoredResult(
            status="graded",
            cases={
                case.key: result for case, result in judge_cases(model, assignment.spec, assignment.cases)
            },
        )
        for model in models
    ]
    peers = [measure(assignment, work) for work in works]
    return [score(assignment, Identity(id="x"), work, peers=peers) for work in works]


@pytest.mark.parametrize("key", ["build: {{limits: {}}}", "memcheck_limits: {}"])
def test_the_cache_key_follows_the_limits_in_force(tmp_path, key):
    def key_of(limits):
        return cache_key(load_assignment(spec_file(tmp_path, TINY_SPEC + key.format(limits))), "", "")

    assert key_of("{memory: 512MB}") != key_of("{}") == key_of("{memory: 2GB}")
    assert key_of("{cpu: 2s}") != key_of("{}")


@pytest.mark.slow
def test_a_build_that_failed_under_a_limit_runs_again_once_it_is_lifted(tmp_path):
    hog = b"\tpython3 -c 'import time; x = b\"x\" * 700_000_000; time.sleep(0.3)'\n"
    write(
        tmp_path / "class/a",
        program("right") | {"Makefile": b"huff dehuff: %: %.c hog\n\tcc -o $@ $<\nhog:\n" + hog},
    )
    scores = [
        undiagnosed.grade(
            tmp_path / "class", spec_file(tmp_path, TINY_SPEC + build), tmp_path / "out", jobs=1
        )
        .submissions[0]
        .score
        for build in ("build: {limits: {memory: 512MB}}", "build: {}")
    ]
    assert scores == [0, 10]


@pytest.mark.parametrize("written", [b"", b"junk"])
def test_size_counts_only_beside_a_content_check_of_huff(tmp_path, written):
    spec = "format: hc\nchecks: [payload, decode, size]\n"
    spec += "cases: [{id: a, input: {generate: english, size: 2kB}, max_ratio: 0.8, points: 6}]"
    right, idle = grade_models(tmp_path, spec, RIGHT, Model("", HC, huff=lambda *_: written))
    assert (right.score, idle.score) == (6, 2)


def test_an_empty_file_is_not_small_enough_even_where_nothing_else_is_checked(tmp_path):
    spec = (
        "format: hc\nchecks: [size]\ncases: [{id: a, input: {generate: english, size: 2kB}, max_ratio: 0.8}]"
    )
    assert [one.score for one in grade_models(tmp_path, spec, RIGHT, Model("", HC, huff=lambda *_: b""))] == [
        1,
        0,
    ]


def flipped(data, _):
    return bytes(byte ^ 1 for byte in data)


@pytest.mark.parametrize(
    ("timed", "cheat"),
    [
        ("{generate: english, size: 2kB}", COPY),
        ("{generate: random, size: 2kB}", COPY),
        ("{generate: english, size: 60kB}", Model("", HC, huff=flipped, unhuff=flipped)),
    ],
)
@pytest.mark.parametrize("by", ["by: rank", "thresholds: {9s: 20}"])
def test_a_copy_gets_no_points_for_speed_and_no_rank(tmp_path, timed, cheat, by):
    spec = f"cases: [{{id: a, input: {timed}, timed: true}}]\nrubric: {{speed: {{points: 20, {by}}}}}"
    right, copy = grade_models(tmp_path, spec, RIGHT, cheat)
    assert (right.lines[1].points, copy.lines[1].points, copy.cpu_seconds) == (20, 0, None)
    assert "rank" not in by or right.lines[1].detail.endswith("rank 1 of 1")


def test_a_large_header_is_no_copy(tmp_path):
    padded = Model(
        "",
        HC,
        huff=lambda data, _: bytes(6000) + huffref.compress(data),
        unhuff=lambda file, _: huffref.decompress(file[6000:]),
    )
    spec = "cases: [{id: a, input: {generate: english, size: 2kB}, timed: true}]\n"
    assert grade_models(tmp_path, spec + "rubric: {speed: {points: 20, by: rank}}", padded)[0].score == 21


@pytest.mark.parametrize(
    ("rubric", "key"),
    [
        ("{groups: {correctness: 60, binary: 20}}", "rubric.groups.binary"),
        ("{speed: {points: 20, by: rank}}", "rubric.speed"),
        ("{ratio: {points: 20, cases: b, thresholds: {1: 20}}}", "rubric.ratio"),
    ],
)
def test_points_that_no_case_could_earn_are_an_error_in_the_spec(tmp_path, rubric, key):
    cases = "[{id: a, input: {text: abb}}, {id: b, input: {hex: ff00}, domain: bytes, group: binary, timed: true}]"
    assert load_assignment(spec_file(tmp_path, f"cases: {cases}\nrubric: {rubric}")).cases
    with pytest.raises(SpecError, match=f":2: {key}: none of"):
        load_assignment(spec_file(tmp_path, f"cases: {cases}\nrubric: {rubric}\ndomain: ascii"))


def broken(*_, **__):
    raise ZeroDivisionError("planted")


def grade_here(tmp_path, *names):
    for name in names:
        write(tmp_path, under(f"class/{name}/", program(name)))
    return api.grade(tmp_path / "class", spec_file(tmp_path, TINY_SPEC), tmp_path / "out", jobs=1).submissions


@pytest.mark.slow
def test_a_rule_that_raises_costs_neither_the_score_nor_the_other_findings(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(
            diagnosis, "RULES", [Rule(broken, always=True, compares_inputs=False), *diagnosis.RULES]
        )
        (first,) = grade_here(tmp_path, "empty-input")
    assert (first.score, first.hold, [finding.code for finding in first.findings]) == (
        6.67,
        "",
        ["empty-input"],
    )
    assert "planted" in first.grader_faults[0]
    assert "planted" in (tmp_path / "out/index.html").read_text()
    assert grade_here(tmp_path, "empty-input")[0].grader_faults == ()


def test_a_diagnosis_that_cannot_start_costs_no_score(tmp_path, monkeypatch):
    monkeypatch.setattr("huffgrade._diagnose.diagnose_built", broken)
    (only,) = grade_here(tmp_path, "right")
    assert (only.status, only.score, len(only.grader_faults)) == ("graded", 10, 1)


@pytest.mark.slow
def test_a_header_too_small_for_the_probes_costs_no_score(tmp_path):
    spec = "extends: hc\nformat: {header: [{length: u8}, {tree: {order: preorder}}]}\n"
    spec += "cases: [{id: a, input: {text: go go gophers}}]"
    for name in ("right", "long-codes"):
        result = api.check(CLASS / name, spec_file(tmp_path, spec), cases="*")
        assert (result.status, result.grader_faults) == ("graded", ())


@pytest.mark.slow
def test_a_page_that_raises_stops_no_other(tmp_path, monkeypatch):
    draw = pages.student_page

    def all_but_one(folder, view, **options):
        return (broken if view.id == "empty-input" else draw)(folder, view, **options)

    monkeypatch.setattr(pages, "student_page", all_but_one)
    assert [one.score for one in grade_here(tmp_path, "empty-input", "right")] == [6.67, 10]
    assert "Score: 6.67 / 10" in (tmp_path / "out/students/empty-input.html").read_text()
    assert "All right" in (tmp_path / "out/students/right.html").read_text()
    assert "planted" in (tmp_path / "out/index.html").read_text()

    monkeypatch.setattr("huffgrade._report.publishing.class_page", broken)
    assert len(grade_here(tmp_path)) == 2
    assert "grades.csv has every score" in (tmp_path / "out/index.html").read_text()


def outcomes(tmp_path, spec):
    return {row.name: row for row in audit(load_assignment(spec_file(tmp_path, spec)))}


def test_audit_sees_a_threshold_that_no_right_program_reaches(tmp_path):
    rows = outcomes(
        tmp_path, TINY_SPEC + "rubric: {ratio: {points: 10, cases: gophers, thresholds: {0.1: 10}}}"
    )
    assert (rows["ties by-symbol"].outcome, rows["ties by-symbol"].cases) == (
        "loses points",
        ("compression ratio",),
    )
    assert rows["high-bytes"].outcome == "escapes"


def test_audit_calls_a_fault_caught_only_if_it_costs(tmp_path):
    assert outcomes(tmp_path, TINY_SPEC)["exit-status"].outcome == "caught"
    assert outcomes(tmp_path, TINY_SPEC + "rubric: {checks: {exit: 0}}")["exit-status"].outcome == "reported"


@pytest.mark.slow
def test_audit_asks_no_filter_to_refuse_a_file_name(tmp_path):
    filters = "commands: {huff: './huff < {input} > {output}', unhuff: './unhuff < {input} > {output}'}"
    rows = outcomes(tmp_path, SMALL_SPEC + filters)
    assert [name for name, row in rows.items() if row.is_defect] == ["long-codes 33 bits"]


@pytest.mark.parametrize(
    "child", ["format: postorder", "format: {header: [{tree: {order: preorder}}], end_marker: 3}"]
)
def test_the_reference_and_the_grader_read_extends_alike(tmp_path, child):
    spec_file(tmp_path, "extends: hc\nties: newest-first", "base/course.yaml")
    spec_file(tmp_path, "extends: course.yaml", "base/term.yaml")
    spec = spec_file(tmp_path, f"extends: base/term.yaml\n{child}")
    layout = load_assignment(spec).spec.layout
    assert huffref.load_format(spec) == layout == replace(layout, ties="newest-first")


def test_each_starter_has_a_hidden_seed_of_its_own(tmp_path):
    seeds = set()
    for name in ("a.yaml", "b.yaml"):
        huffgrade("init", tmp_path / name)
        seeds |= {case.input.seed for case in load_assignment(tmp_path / name).spec.cases if case.hidden}
    assert len(seeds) == 2
    old = TINY_SPEC + "  - {id: secret, hidden: true, input: {generate: english, size: 99, seed: 271828}}"
    said = huffgrade("bundle", "--for", "students", "--spec", spec_file(tmp_path, old), cwd=tmp_path).stderr
    assert "secret has the seed of an old starter" in said


@pytest.mark.slow
@pytest.mark.parametrize("spec", [TINY_SPEC, TINY_SPEC + "format: any"])
def test_a_program_that_did_not_build_is_reported_and_not_diagnosed(tmp_path, spec):
    work = write(tmp_path / "work", program("right") | {"dehuff.c": "not C"})
    result = api.check(work, spec_file(tmp_path, spec), quick=True, out=tmp_path / "out")
    assert [finding.code for finding in result.findings] == ["not-built"]
    assert result.cases[0].failures[0].message == "unhuff could not be started: it did not build"
    assert (
        "dehuff did not build"
        in (tmp_path / "out/students/work.html").read_text().partition("See the build log")[0]
    )


@pytest.mark.slow
def test_the_program_that_did_build_is_still_diagnosed(tmp_path):
    work = write(tmp_path / "work", program("tree-order") | {"dehuff.c": "not C"})
    findings = api.check(work, spec_file(tmp_path, TINY_SPEC), quick=True).findings
    assert sorted(finding.code for finding in findings) == ["not-built", "tree-order"]


def test_a_copy_earns_no_round_trip_where_only_the_format_shows_it(tmp_path):
    spec = """
        format: hc
        cases:
          - {id: trip, input: {generate: english, size: 900}, checks: round-trip, points: 8}
          - {id: format, input: {text: go go gophers}, checks: payload}
          - {id: errors, reject: missing-file, group: errors}
    """
    other_format = Model("postorder", huffref.FORMATS["postorder"])
    right, other, copy = grade_models(tmp_path, spec, RIGHT, other_format, COPY)
    assert (right.score, other.score, copy.score) == (10, 9, 0)
    assert "does not compress" in copy.lines[0].detail and "only once" in copy.lines[1].detail


@pytest.mark.slow
def test_a_missing_program_explains_the_hidden_cases_and_is_seen_in_the_lists(tmp_path):
    files = under("class/a/", program("right") | {"dehuff.c": "int main( {"})
    spec = spec_file(
        write(tmp_path, files), "extends: hc\ncases: [{id: a, input: {text: abb}, hidden: true}]"
    )
    assert (
        "partly built\n"
        in huffgrade("grade", tmp_path / "class", "--spec", spec, "--out", tmp_path / "out").stdout
    )
    assert "dehuff did not build" in (tmp_path / "out/grades.csv").read_text()


def test_audit_gives_the_full_score_and_what_has_no_effect(tmp_path):
    spec = """
        extends: hc
        cases:
          - {id: small, input: {text: abb}, checks: round-trip, max_ratio: 9}
          - {id: leaks, input: {text: abb}, checks: memcheck, group: memory}
          - {id: large, input: {generate: english, size: 99kB}, checks: memcheck}
        rubric: {manual: {report: 3}}
    """
    said = huffgrade("audit", "--spec", spec_file(tmp_path, spec)).stdout
    assert "The full score is 5: correctness 1, memory 1, report 3." in said
    assert "large (memcheck takes inputs up to 64 kB)" in said and "without the check `size`: small." in said
    assert "need real programs: leaks." in said and "lose points: 0." in said
