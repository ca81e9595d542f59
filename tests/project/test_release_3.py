"""What release 3 added to the promises. These tests and fixtures/release-3 may grow, and never change."""

import inspect
import json
import shutil

import pytest

import huffgrade as api
import huffref
from support import CLASS, ROOT, has_all_of, huffgrade, program, under, write
from support.staff import Staff

RELEASE = ROOT / "fixtures/release-3"
FLAGS = {
    "check": "--no-diagnosis",
    "grade": "--no-diagnosis --times --groups --slip-days --drop-missing",
    "rescore": "--spec --marks --times --groups --slip-days",
    "mark": "--why --by --set --deduct --comment --at --adjust --override --accept --waive --late-days --due "
    "--folder --attempt --commit --owner",
    "patch": "--why --by --fee --share --as",
    "undo": "--why --by",
    "decisions": "--json --repair --accept-loss",
    "release": "--why --by",
    "history": "--all --json",
    "review": "--port --graders --by --last-term --new-links --host --url",
    "export": "--changed --reveal --no-comments",
    "init": "--seconds",
    "canvas pull": "--out",
    "canvas push": "--yes --dry-run --out-of --replace --reveal --no-comments",
}
SIGNATURES = {
    api.check: "folder spec out cases quick isolation jobs diagnosis",
    api.grade: "source spec out jobs roster marks scheduler isolation diagnosis times groups slip_days drop_missing",
    api.rescore: "out spec marks times groups slip_days isolation",
}


def make_class(folder):
    """The class that the stored output folder is of."""
    files = under("ann/", program("right")) | under("bob/", program("empty-input"))
    files |= under("cy/final/", program("high-bytes")) | under("cy/old/", program("right"))
    files |= under("di/final/", program("long-codes")) | under("di/old/", program("right-other-ties"))
    return write(folder, files)


@pytest.fixture
def stored(tmp_path):
    """The spec and the tables lie beside the output folder, `out`."""
    shutil.copytree(RELEASE, tmp_path / "stored")
    staff = Staff(tmp_path / "stored")
    shutil.copy(RELEASE / "spec.yaml", staff.folder)  # In place of the one that Staff writes.
    return staff


def test_its_flags_parameters_and_specs_are_still_there():
    for command, flags in FLAGS.items():
        assert set(flags.split()) <= set(huffgrade(*command.split(), "--help").stdout.split())
    for function, names in SIGNATURES.items():
        assert list(inspect.signature(function).parameters)[: len(names.split())] == names.split()
    for spec in ("cs50", *RELEASE.glob("*.yaml")):
        refusal = huffgrade("check", CLASS / "right", "--spec", spec, "--case", "none", status=2).stderr
        assert "no case is named 'none'" in refusal


def test_its_compressed_files_open():
    files = sorted((RELEASE / "compressed").iterdir())
    assert len(files) == 5
    for path in files:
        declared = RELEASE / f"layouts/{path.stem}.yaml"
        format = declared if declared.exists() else path.stem
        assert (
            huffref.decompress(path.read_bytes(), format)
            == (ROOT / "fixtures/release-2/input.bin").read_bytes()
        )


def test_its_output_folder_opens_with_every_decision_and_takes_more(stored):
    before, standing = json.loads((stored.out / "results.json").read_text()), stored.standing
    assert has_all_of(json.loads(api.load_results(stored.out).model_dump_json()), before)
    for name in ("decisions", "history"):
        options = " --all" * (name == "history")
        assert has_all_of(
            stored.json(f"{name} out{options}"), json.loads((RELEASE / f"{name}.json").read_text())
        )
    shutil.rmtree(stored.out / "students")
    stored.run("rescore out")
    assert stored.standing == standing
    assert "Give constants names." in stored.page("ann")
    stored.mark("ann --adjust -1")
    assert stored.standing == standing | {"ann": standing["ann"] - 1}


def test_its_record_can_be_made_again_from_its_text_copy(stored):
    entries = stored.json("decisions out")
    (stored.out / "decisions.sqlite").unlink()
    stored.run("decisions out --repair")
    assert stored.json("decisions out") == entries


@pytest.mark.slow
def test_a_new_run_into_its_output_folder_gives_the_same_scores_and_holds(stored):
    before = stored.standing
    make_class(stored.folder / "class")
    stored.grade("--fresh --roster gradebook.csv")
    assert stored.standing == before
