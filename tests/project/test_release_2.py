"""What release 2 added to the promises. These tests and fixtures/release-2 may grow, and never change."""

import inspect
import json
import shutil

import pytest

import huffgrade as api
import huffref
from support import CLASS, ROOT, has_all_of, huffgrade, needs, program, results_in, under, write
from support.clones import commit

RELEASE = ROOT / "fixtures/release-2"
FLAGS = {
    "similar": "--against --starter --jobs",
    "check": "--check --commit --jobs",
    "export": "--replace",
    "init": "--any-format",
    "bundle": "--install",
}
SPECS = "algs4 cpe202 cpe357 cs201 cs314-counts cs314-tree csc148 cse13s cse320 hbt hbt-decoder nayuki"


def make_class(folder):
    """The class that the stored output folder is of."""
    commit(folder / "right", under("asgn7/", program("right") | {"README.md": "Done."}))
    for name in ("many-symbols", "long-codes"):
        commit(folder / name, under("asgn7/", program(name)), when="2026-02-05T12:00:00-08:00")
    return folder


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(RELEASE / "output", tmp_path / "output")


def test_its_flags_parameters_and_specs_are_still_there():
    for command, flags in FLAGS.items():
        assert set(flags.split()) <= set(huffgrade(command, "--help").stdout.split())
    assert list(inspect.signature(api.check).parameters)[6] == "jobs"
    for spec in (*SPECS.split(), RELEASE / "side-outputs.yaml"):
        refusal = huffgrade("check", CLASS / "right", "--spec", spec, "--case", "none", status=2).stderr
        assert "no case is named 'none'" in refusal


def test_its_compressed_files_open():
    files, layouts = sorted((RELEASE / "compressed").iterdir()), RELEASE / "layouts"
    assert len(files) == 14
    for path in files:
        declared = layouts / f"{path.stem}.yaml"
        format = declared if declared.exists() else path.stem
        assert huffref.decompress(path.read_bytes(), format) == (RELEASE / "input.bin").read_bytes()


def test_its_output_folder_opens_whole(stored):
    before = json.loads((stored / "results.json").read_text())
    assert has_all_of(json.loads(api.load_results(stored).model_dump_json()), before)
    shutil.rmtree(stored / "students")
    huffgrade("report", stored)
    assert "Is a byte kept in a char?" in (stored / "students/many-symbols.html").read_text()
    huffgrade("export", stored, "--to", "sources")
    assert (stored / "sources/right/huff.c").read_bytes() == program("right")["huff.c"]

    pairs = json.loads((stored / "similar.json").read_text())["pairs"]
    huffgrade("similar", stored)
    again = json.loads((stored / "similar.json").read_text())["pairs"]
    assert len(again) == len(pairs) == 3 and again[0].keys() >= pairs[0].keys()


@pytest.mark.slow
@needs("git")
def test_its_spec_and_marks_give_the_same_scores_and_holds_in_its_output_folder(stored, tmp_path):
    def grades():
        return {
            name: (entry["score"], entry["commit"], [hold["kind"] for hold in entry["holds"]])
            for name, entry in results_in(stored).items()
        }

    before = grades()
    api.grade(make_class(tmp_path / "class"), RELEASE / "spec.yaml", stored, jobs=1, diagnosis=False)
    assert grades() == before


@pytest.mark.parametrize("release", ["release-1", "release-2"])
def test_an_earlier_folder_can_be_released_and_is_never_exported_with_stale_marks(tmp_path, release):
    out = shutil.copytree(ROOT / "fixtures" / release / "output", tmp_path / "output")
    before = results_in(out)
    assert "Released " in huffgrade("release", out).stdout
    assert "Wrote 0 pages" not in huffgrade("export", out, "--to", "feedback").stdout
    assert "earlier version" in huffgrade("mark", out, "right", "--adjust", 1, "--why", "x", status=2).stderr

    one = write(tmp_path, under("one/right/", program("right"))) / "one"
    marks = (out / "marks.csv").read_text()
    write(out, {"marks.csv": "id,report\nright,1\n"})
    assert "have changed since" in huffgrade("export", out, "--to", "feedback", status=2).stderr
    write(out, {"marks.csv": marks})
    assert "lacks 2 students" in huffgrade("grade", one, "--spec", "hc", "--out", out, status=2).stderr
    assert results_in(out) == before
