"""The manual's tables and the JSON Schema for specs agree with the code."""

import json
import re
from typing import get_args

import jsonschema
import pytest
import yaml
from docs.tools.commands_page import commands_page
from docs.tools.generate import generated_files
from docs.tools.tables import DOCS, documented_keys, names_in, tables_in

from huffgrade._judge.kinds import CHECKS
from huffgrade._records.base import DoubtKind
from huffgrade._records.codes import CODES
from huffgrade._score.holds import CANNOT_BE_ACCEPTED
from huffgrade._spec import GENERATORS, Rescue, built_in_names, cases, commands, model, rubric, text
from huffref.analysis.layouts import TIE_RULE_NAMES
from support import ROOT, huffgrade

SECTIONS = {
    name: one for module in (cases, commands, model, rubric, text) for name, one in vars(module).items()
}
LEAST = {
    "Spec": {"cases": [{"id": "a", "input": {"text": "a"}}]},
    "CaseSpec": {"id": "a", "input": {"text": "a"}},
}
LEAST["SideOutput"] = {"tree": "preorder"}
SCHEMA = jsonschema.Draft7Validator(json.loads((ROOT / "harness/huffgrade/spec.schema.json").read_text()))


def tables_of(page, heading):
    return [rows for _, rows in tables_in(DOCS / f"reference/{page}.md") if next(iter(rows[0])) == heading]


def listed_in(*tables):
    return sorted(name for rows in tables for row in rows for name in names_in(row))


def test_the_generated_files_are_up_to_date():
    stale = [path.name for path, content in generated_files().items() if path.read_text() != content]
    assert not stale, "run python -m docs.tools.generate"


def test_each_command_has_examples_of_itself():
    sections = re.findall(r"^## (huffgrade .*)\n\n.*\n\n```sh\n(.*)", commands_page(), re.M)
    assert len(sections) == commands_page().count("\n## huffgrade") > 20
    assert all(example.startswith(command) for command, example in sections)


@pytest.mark.parametrize(("name", "rows"), documented_keys().items(), ids=lambda value: str(value)[:12])
def test_a_table_of_keys_has_those_of_its_section_with_their_defaults(name, rows):
    section, least = SECTIONS[name], LEAST.get(name, {})
    assert rows.keys() - {"extends", "add_cases", "drop_cases"} == section.model_fields.keys()
    for key, row in rows.items():
        if default := re.fullmatch("`([^`]*)`", row.get("Default", "")):
            given = section.model_validate(least | {key: default[1]})
            assert getattr(given, key) == getattr(section.model_validate(least), key), key


@pytest.mark.parametrize(
    ("page", "heading", "names"),
    [
        ("findings", "Finding", CODES),
        ("holds", "Kind", get_args(DoubtKind)),
        ("scoring", "Check", CHECKS),
        ("specs", "Generator", GENERATORS),
        ("submissions", "Rescue", get_args(Rescue)),
        ("courses", "Spec", built_in_names()),
        ("formats", "Rule", TIE_RULE_NAMES),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_table_lists_all_that_there_are(page, heading, names):
    assert listed_in(*tables_of(page, heading)) == sorted(names)


def test_the_weights_of_checks_and_the_holds_that_cannot_be_accepted_are_true():
    (checks,) = tables_of("scoring", "Check")
    weights = {names_in(row)[0]: float(row["Weight"]) for row in checks}
    assert weights == {name: check.weight for name, check in CHECKS.items()}
    assert listed_in(tables_of("holds", "Kind")[0]) == sorted(CANNOT_BE_ACCEPTED)


def test_the_schema_accepts_every_spec_in_the_project():
    files = [*ROOT.glob("specs/*.yaml"), *ROOT.glob("examples/*/*.yaml"), *ROOT.glob("fixtures/*/*.yaml")]
    texts = [path.read_text() for path in files]
    for page in DOCS.rglob("*.md"):
        texts += re.findall(r"^```yaml (?:file|append)=.*?\n(.*?)^```", page.read_text(), re.M | re.S)
    assert len(texts) > 50
    for spec in texts:
        SCHEMA.validate(json.loads(json.dumps(yaml.safe_load(spec), default=str)))


@pytest.mark.parametrize(
    "spec",
    [
        "titel: x",
        "add_cases: [{id: a, input: {txet: a}}]",
        "add_cases: [{id: a, reject: truncate}]",
        "rubric: {manual: {style: {points: 5, deduction: {}}}}",
        "rubric: {rescues: {warning: 2}}",
        "limits: 2s",
    ],
)
def test_the_schema_refuses_a_mistyped_spec(spec):
    assert not SCHEMA.is_valid(yaml.safe_load(spec))


def test_init_points_an_editor_to_the_schema(tmp_path):
    huffgrade("init", "course/spec.yaml", cwd=tmp_path)
    named = re.match(r"# yaml-language-server: \$schema=(.*)", (tmp_path / "course/spec.yaml").read_text())
    assert json.loads((tmp_path / "course" / named[1]).read_text()) == SCHEMA.schema
