"""What a later run takes from an earlier one: `grade` again, `rescore`, and diagnosis after the scores."""

import shutil
import subprocess

import pytest

import huffgrade as api
from huffgrade._programs import built
from support import (
    TINY_SPEC,
    copier,
    grades_in,
    huffgrade,
    program,
    snapshot,
    spec_file,
    undiagnosed,
    write,
)

SPEC = "build: none\nchecks: round-trip\ncases:\n  - {id: a, input: {text: abb}, points: 6}\n"
SECOND = "  - {id: b, input: {text: go go}, points: 4}\n"


@pytest.fixture
def out(tmp_path):
    """Of a class whose download has since gone."""
    write(tmp_path / "class/ann", copier() | {"old/notes.txt": ""})
    write(tmp_path / "class/bob", copier('grep -q go "$1" && exit 1'))
    undiagnosed.grade(tmp_path / "class", spec_file(tmp_path, SPEC + SECOND), tmp_path / "out", jobs=1)
    shutil.rmtree(tmp_path / "class")
    return tmp_path / "out"


def scores(results):
    return [one.score for one in results.submissions]


def test_rescoring_needs_no_download_and_starts_no_process(out, tmp_path, monkeypatch):
    before = grades_in(out)
    with monkeypatch.context() as patch:
        patch.setattr(subprocess, "Popen", None)
        assert scores(api.rescore(out)) == [10, 6]
        assert grades_in(out) == before
        spec_file(tmp_path, SPEC + SECOND.replace("4", "14"))
        assert scores(api.rescore(out)) == [20, 6]
    write(tmp_path, {"marks.csv": "id,adjust\nbob,2\n"})
    assert "Changed: bob, 6 -> 8" in huffgrade("rescore", out, "--marks", tmp_path / "marks.csv").stdout
    assert scores(api.rescore(out, spec_file(tmp_path, SPEC, "other.yaml"))) == [6, 8]


@pytest.mark.parametrize(
    ("spec", "marks", "told"),
    [
        (SPEC + SECOND.replace("go go", "new"), "", "ann has no result for b"),
        (SPEC + "limits: {cpu: 9s}", "", "ann has not been built and run as this spec asks"),
        (SPEC, "ann,new", "marks.csv:2: folder: 'new' matches no folders"),
    ],
)
def test_rescoring_changes_nothing_where_something_would_have_to_run(out, tmp_path, spec, marks, told):
    write(tmp_path, {"marks.csv": f"id,folder\n{marks}\n"})
    before = snapshot(out)
    with pytest.raises(api.UsageError, match=told):
        api.rescore(out, spec_file(tmp_path, spec), marks=tmp_path / "marks.csv")
    assert snapshot(out) == before


def test_the_scores_from_before_a_run_that_was_stopped_come_with_a_warning(out, tmp_path, monkeypatch):
    def stopped(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(built, "build", stopped)
    write(tmp_path / "class/bob", copier(": fixed"))
    with pytest.raises(KeyboardInterrupt):
        undiagnosed.grade(tmp_path / "class", tmp_path / "spec.yaml", out, jobs=1)
    assert "was stopped" in huffgrade("rescore", out).stdout
    assert "was stopped" in huffgrade("export", out, "--to", "feedback").stderr


def test_rescoring_says_that_the_last_spec_has_gone(out, tmp_path):
    moved = (tmp_path / "spec.yaml").rename(tmp_path / "moved.yaml")
    with pytest.raises(api.UsageError, match="is gone; say where with --spec"):
        api.rescore(out)
    assert scores(api.rescore(out, moved)) == [10, 6]


@pytest.mark.slow
def test_diagnosis_can_come_later_and_is_kept_while_it_is_left_out(tmp_path):
    write(tmp_path / "class/ann", program("empty-input"))
    words = ["grade", "class", "--spec", spec_file(tmp_path, TINY_SPEC), "--out", "out"]
    seen = []
    for flags in (["--no-diagnosis"], [], ["--no-diagnosis"], []):
        said = huffgrade(*words, *flags, cwd=tmp_path).stdout
        _, score, _, findings, _ = grades_in(tmp_path / "out")["ann"]
        seen.append((score, findings, ": 1 run now" in said))
    found = ["empty-input"]
    assert seen == [(6.67, [], True), (6.67, found, True), (6.67, [], False), (6.67, found, False)]
    assert api.rescore(tmp_path / "out").submissions[0].findings
    renamed = api.rescore(tmp_path / "out", spec_file(tmp_path, TINY_SPEC.replace("id: empty", "id: none")))
    assert (renamed.submissions[0].findings, "Findings are left out" in renamed.notes[-1]) == ((), True)


def test_results_of_one_build_are_never_shown_beside_another(tmp_path, monkeypatch):
    write(tmp_path / "class/ann", copier())
    assert scores(
        undiagnosed.grade(tmp_path / "class", spec_file(tmp_path, SPEC), tmp_path / "out", jobs=1)
    ) == [6]
    real = built.build

    def loses_a_program(*arguments):
        record, recipe = real(*arguments)
        return record.model_copy(update={"programs": ("huff",), "problem": "unhuff did not build"}), recipe

    monkeypatch.setattr(built, "build", loses_a_program)
    again = undiagnosed.grade(
        tmp_path / "class", spec_file(tmp_path, SPEC + SECOND), tmp_path / "out", jobs=1
    )
    assert [case.verdict for case in again.submissions[0].cases] == ["fail", "fail"]
