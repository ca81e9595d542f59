import csv
import json
import shutil
from xml.etree import ElementTree

import jsonschema
import pytest

from huffgrade._records.results import Results
from huffgrade._report.inspection import Inspection
from support import ROOT, huffgrade, results_in

# The published schemas keep these names of release 1.
RELEASED_NAMES = {"OutputComparison": "Exhibit"}


@pytest.mark.parametrize(("name", "model"), [("results", Results), ("inspect", Inspection)])
def test_the_published_schemas_list_the_models_fields(name, model):
    def fields(schema):
        parts = schema["$defs"] | {"": schema}
        return {RELEASED_NAMES.get(key, key): sorted(part["properties"]) for key, part in parts.items()}

    published = json.loads((ROOT / f"harness/huffgrade/{name}.schema.json").read_text())
    assert fields(published) == fields(model.model_json_schema())


@pytest.mark.slow
def test_results_meet_their_schema(sample_run, nasty):
    for out in (sample_run, nasty[0]):
        jsonschema.validate(
            *(json.loads((out / name).read_text()) for name in ("results.json", "results.schema.json"))
        )


@pytest.mark.slow
def test_report_draws_the_same_files_from_results_alone(sample_run, tmp_path):
    shutil.copy(sample_run / "results.json", tmp_path)
    shutil.copytree(sample_run / "inputs", tmp_path / "inputs")
    huffgrade("report", tmp_path)
    for path in [
        "index.html",
        "grades.csv",
        "junit.xml",
        *(f"students/{name}.html" for name in results_in(sample_run)),
    ]:
        assert (tmp_path / path).read_bytes() == (sample_run / path).read_bytes(), path


def test_the_terminal_gets_no_escape_sequence(nasty):
    assert "\x1b" not in nasty[1]
    assert "\\x1b[31m[bold]red" in nasty[1]


def test_junit_parses_and_its_names_are_unique(nasty):
    tests = list(ElementTree.parse(nasty[0] / "junit.xml").iter("testcase"))
    assert len({test.get("name") for test in tests}) == len(tests) == 14
    failures = [failure for test in tests for failure in test.iter("failure")]
    assert len(failures) == 8
    assert all(failure.get("message") and failure.text for failure in failures)


def test_csv_holds_no_formula(nasty):
    with (nasty[0] / "grades.csv").open(newline="") as file:
        ids = [row["id"] for row in csv.DictReader(file)]
    assert len(ids) == 7
    assert '\'=cmd|"x"!A1' in ids


def test_each_id_gets_a_plain_file_name_of_its_own(nasty):
    names = [path.name for path in (nasty[0] / "students").iterdir()]
    assert len({name.lower() for name in names}) == 7
    assert all(name.replace("-", "").removesuffix(".html").isalnum() and name.isascii() for name in names)


def test_a_students_page_holds_nothing_hidden_and_nobody_else(nasty):
    out, _, secret = nasty
    for path in [*(out / "students").iterdir(), out / "junit.xml", *(out / "inputs").iterdir()]:
        text = path.read_text(errors="replace")
        assert secret[:8] not in text
        assert secret.encode().hex()[:16] not in text
    assert "cmd|" not in (out / "students/plain.html").read_text()
    assert any(secret in path.read_text() for path in (out / "staff").iterdir())
