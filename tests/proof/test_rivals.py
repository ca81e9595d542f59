"""Where we chose what to grade, the score is held only if another choice earns more."""

import pytest

import huffgrade as api
from support import copier, spec_file, under, undiagnosed, write, zip_of
from support.classes import REPORT, RIGHT, SIX, SPEC

FOUR = copier('grep -q abb "$1" && exit 1')


def canvas(*uploads):
    return {
        f"aldenada_1001_{5001 + number}_{name}": content for number, (name, content) in enumerate(uploads)
    }


@pytest.mark.parametrize(
    ("other", "is_held"), [(RIGHT, True), (FOUR, False), (SIX | {"x.sh": "#!/bin/sh"}, False)]
)
def test_another_folder_archive_or_upload(desk, other, is_held):
    download = canvas(("w.zip", zip_of(other)), ("w-1.zip", zip_of(SIX)))
    download |= {"birchbo_1002_6001_w.zip": zip_of(under("v1/", other) | under("v2/", SIX))}
    download |= {
        f"colecy_1003_700{n}_{name}": text
        for n, (name, text) in enumerate([*other.items(), ("huff-1", SIX["huff"])])
    }
    for result in desk.grade(download).values():
        assert (result.score, "would earn 10, and this earns 6" in result.hold) == (6, is_held)
        assert bool(result.hold) == is_held


def test_of_two_archives_the_one_with_code_is_graded(desk):
    result = desk.grade(canvas(("w.zip", zip_of(SIX)), ("w-1.zip", zip_of(REPORT))))["1001"]
    assert (result.score, result.hold) == (6, "")


def test_the_hold_follows_the_points_and_the_cases(tmp_path):
    write(tmp_path / "class/a", under("v1/", FOUR) | under("v2/", SIX))
    places = tmp_path / "class", spec_file(tmp_path, SPEC), tmp_path / "out"
    assert undiagnosed.grade(*places, jobs=1).submissions[0].hold == ""
    spec_file(tmp_path, SPEC.replace("points: 4", "points: 7"))
    assert "v1 would earn 7, and this earns 6" in api.rescore(places[2]).submissions[0].hold
    spec_file(tmp_path, SPEC.replace("cases: [", "cases: [{id: c, input: {text: go}, points: 9}, "))
    assert "v1 would earn 13" in undiagnosed.grade(*places, jobs=1).submissions[0].hold


def test_folders_that_are_too_many_to_try_keep_the_hold(desk):
    download = {path: f"{text}#{n}" for n in range(7) for path, text in under(f"a/v{n}/", SIX).items()}
    assert [hold.kind for hold in desk.grade(download | under("b/", RIGHT))["a"].holds] == ["folder"]


def test_the_specs_folder_may_hold_two_versions(tmp_path):
    write(tmp_path / "class/a", under("hw/v1/", RIGHT) | under("hw/v2/", SIX))
    results = undiagnosed.grade(
        tmp_path / "class", spec_file(tmp_path, SPEC + "folder: hw"), tmp_path / "out", jobs=1
    )
    assert "hw/v1 would earn 10" in results.submissions[0].hold
