"""What release 1 promised. These tests and fixtures/release-1 may grow, and never change."""

import inspect
import json
import runpy
import shutil
import zipfile

import pytest

import huffgrade as api
import huffref
from support import CLASS, ROOT, has_all_of, huffgrade, program, results_in, under, write

RELEASE = ROOT / "fixtures/release-1"
SIGNATURES = {
    huffref.compress: "data format ties",
    huffref.decompress: "data format max_output",
    huffref.compress_file: "source target format ties",
    huffref.decompress_file: "source target format max_output",
    huffref.parse: "data format strict",
    huffref.detect: "data",
    huffref.load_format: "format",
    api.check: "folder spec out cases quick isolation",
    api.grade: "source spec out jobs roster marks scheduler isolation",
    api.load_results: "folder",
}


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(RELEASE / "output", tmp_path / "output")


def test_public_functions_keep_their_parameters():
    for function, names in SIGNATURES.items():
        assert list(inspect.signature(function).parameters)[: len(names.split())] == names.split()


def test_each_public_name_exists_and_is_documented():
    manual = (ROOT / "docs/reference/api.md").read_text()
    for package in (api, huffref):
        assert all(getattr(package, name) and f"`{name}" in manual for name in package.__all__)


def test_its_compressed_files_open():
    files = sorted((RELEASE / "compressed").iterdir())
    assert {huffref.detect(path.read_bytes()).name for path in files} == {
        path.stem for path in files
    } and len(files) == 5
    assert {huffref.decompress(path.read_bytes()) for path in files} == {b"go go gophers\0\xff"}


def test_its_output_folder_opens_whole(stored):
    before = json.loads((stored / "results.json").read_text())

    assert has_all_of(json.loads(api.load_results(stored).model_dump_json()), before)
    shutil.rmtree(stored / "students")
    huffgrade("report", stored)
    assert "not a Huffman tree" in (stored / "students/not-optimal.html").read_text()
    huffgrade("export", stored, "--to", "feedback")
    assert len(zipfile.ZipFile(stored / "feedback.zip").namelist()) == 3
    huffgrade("export", stored, "--to", "sources")
    assert (stored / "sources/right/huff.c").exists()


@pytest.mark.slow
def test_its_spec_and_marks_give_the_same_scores_in_its_output_folder(stored, tmp_path):
    before = {name: entry["score"] for name, entry in results_in(stored).items()}
    for name in before:
        write(tmp_path, under(f"class/{name}/", program(name)))
    regraded = api.grade(tmp_path / "class", RELEASE / "spec.yaml", stored, jobs=1, diagnosis=False)
    assert {entry.id: entry.score for entry in regraded.submissions} == before


def test_results_of_a_newer_schema_are_refused_and_left_alone(stored):
    newer = (stored / "results.json").read_text().replace('"schema":1', '"schema":2', 1)
    write(stored, {"results.json": newer})
    for words in (
        ["report", stored],
        ["export", stored, "--to", "feedback"],
        ["grade", CLASS, "--spec", "hc", "--out", stored],
    ):
        assert "has schema 2" in huffgrade(*words, status=2).stderr
    assert (stored / "results.json").read_text() == newer


def test_the_sample_class_is_what_its_script_derives():
    script = runpy.run_path(str(ROOT / "fixtures/derive_class.py"))
    assert {path.name for path in CLASS.iterdir()} == {"right", *script["EDITS"]}
    for name in script["EDITS"]:
        assert {file: text.encode() for file, text in script["derived"](name).items()} == program(name)
