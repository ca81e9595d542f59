"""Damage in an output folder is mended by a regrade, or named."""

import json
import tracemalloc
from pathlib import Path

import pytest

import huffgrade as api
from huffgrade._export import write_sources
from huffgrade._store import load_scores
from support import spec_file, under, undiagnosed, write
from support.classes import RIGHT, SIX, SPEC


@pytest.fixture
def regrade(tmp_path):
    write(tmp_path, under("class/a/", RIGHT | {"a.py": "a = 1"}) | under("class/b/", SIX | {"b.py": "b = 2"}))
    places = tmp_path / "class", spec_file(tmp_path, SPEC), tmp_path / "out"
    undiagnosed.grade(*places, jobs=1, marks=write(tmp_path, {"m.csv": "id,override\nb,3"}) / "m.csv")
    return lambda: [one.score for one in undiagnosed.grade(*places, jobs=1).submissions]


def test_a_regrade_mends_any_one_stored_file(tmp_path, regrade):
    out = tmp_path / "out"
    for number, path in enumerate(
        [*filter(Path.is_file, out.glob("store/**/*")), out / "results.json", out / ".huffgrade-output"]
    ):
        path.write_bytes(path.read_bytes()[:30])
        assert regrade() == [10, 3], path
        assert write_sources(out, load_scores(out), tmp_path / str(number)) == 2


def test_marks_whose_place_is_lost_are_not_dropped(tmp_path, regrade):
    write(tmp_path / "out", {"store/memory.json": "{", ".huffgrade-output": ""})
    with pytest.raises(api.UsageError, match="which marks the last run used"):
        regrade()


def test_results_that_stop_short_are_named_and_another_layout_is_read(tmp_path, regrade):
    path = tmp_path / "out/results.json"
    whole, results = path.read_text(), api.load_results(path.parent)
    path.write_text(json.dumps(json.loads(whole), indent=2))
    assert api.load_results(path.parent) == results
    path.write_text("\n".join(whole.splitlines()[:2]))
    with pytest.raises(api.UsageError, match="is damaged"):
        api.load_results(path.parent)


def test_an_export_of_sources_goes_on_where_it_broke_off_and_overwrites_nothing(tmp_path, regrade):
    arguments = tmp_path / "out", load_scores(tmp_path / "out"), tmp_path / "sources"
    write(tmp_path / "sources", {"a/a.py": "a = 1", "b/.partial-0123456789ab": "b"})
    write_sources(*arguments)
    assert sorted(path.name for path in arguments[2].glob("*/*")) == ["a.py", "b.py"]
    write(tmp_path / "sources", {"a/a.py": "my notes"})
    with pytest.raises(api.UsageError, match="not an empty folder"):
        write_sources(*arguments)


def test_an_export_needs_less_memory_than_the_results_take(tmp_path, regrade):
    path = tmp_path / "out/results.json"
    first, one, *_ = path.read_text().splitlines()
    large = json.loads(one.rstrip(","))
    large["cases"] *= 20
    path.write_text("\n".join([first, ",\n".join([json.dumps(large)] * 100), "]}"]))
    tracemalloc.start()
    count, peak = len(load_scores(path.parent).submissions), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (count, peak < path.stat().st_size) == (100, True)
