"""A spec as one self-contained file and its data, to hand out or to bundle."""

import copy
import re
from pathlib import Path
from typing import Any, ClassVar

import yaml

from .._errors import UsageError
from .._files import File
from .._grading import SolutionTrial
from .._intake import BUNDLE_FOLDER
from .._judge import CHECKS, Case
from .._plan import Assignment, load_assignment
from .._run import Policy
from .._score import worth
from .._sources import Sources
from .._spec import DEFAULT_SPEC, DRIVERS, Spec, as_list, load_spec
from .._text import counted, listed, one_line

_SEED_OF_FIRST_STARTER = 271828


class _AsTyped(yaml.SafeDumper):
    """Specs are read as text, so `2` and `true` need no quotes to stay what they are."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]

    def ignore_aliases(self, data: Any) -> bool:
        return True


def _scalar(dumper: yaml.SafeDumper, value: object) -> yaml.ScalarNode:
    text = str(value).lower() if isinstance(value, bool) else str(value)
    return dumper.represent_scalar("tag:yaml.org,2002:str", text, None if text.isprintable() else '"')


for _kind in (str, int, bool):
    _AsTyped.add_representer(_kind, _scalar)


def to_yaml(data: Any, *, flow: bool | None = None) -> str:
    return yaml.dump(
        data, Dumper=_AsTyped, sort_keys=False, default_flow_style=flow, width=1000, allow_unicode=True
    )


def portable_spec(source: str, policy: Policy, *, with_hidden: bool) -> dict[str, File]:
    """The files, by name. Without the hidden cases, nothing of them is left: no input, file, seed or comment."""
    assignment = load_assignment(source)
    assignment = SolutionTrial(policy.hiding(*assignment.files)).with_files(assignment)
    spec, merged = load_spec(source, CHECKS)
    kept = {case.id: case for case in assignment.cases if with_hidden or not case.hidden}
    if not kept:
        raise UsageError("every case is hidden, so there is nothing to hand out")
    if not with_hidden:
        _refuse_to_leak(spec, assignment)
    data, files = copy.deepcopy(merged.data), dict[str, File]()
    data["cases"] = [copy.deepcopy(case) for case in data["cases"] if case["id"] in kept]
    for number, case in enumerate(data["cases"], start=1):
        files |= _files_of_case(case, kept[case["id"]], number)
    if spec.build and spec.build.files:
        drivers = {driver.file for driver in DRIVERS.values()}
        course = {
            f"{BUNDLE_FOLDER}/course/{name}": File(content)
            for name, content in assignment.course_files.items()
            if name not in drivers
        }
        data["build"]["files"] = list(course)
        files |= course

    rubric = data.get("rubric", {})
    # Each case keeps the points that it has in the whole spec.
    totals = {
        group: sum(
            worth(assignment, case) for case in kept.values() if case.group == group and not case.extra
        )
        for group in spec.rubric.groups
    }
    if totals:
        rubric["groups"] = {
            group: f"{total:.6f}".rstrip("0").rstrip(".") for group, total in totals.items() if total
        }
    penalised = {case.group for case in kept.values() if case.penalty}
    if "max_penalty" in rubric:
        rubric["max_penalty"] = {
            group: most for group, most in rubric["max_penalty"].items() if group in penalised
        }
    if "waive" in rubric:
        rubric["waive"] = [case_id for case_id in spec.rubric.waive if case_id in kept]
    named = {*CHECKS, *(name for part in (data, *data["cases"]) for name in part.get("side_outputs", ()))}
    if "checks" in rubric:
        rubric["checks"] = {
            name: weight for name, weight in rubric["checks"].items() if {name, name.lower()} & named
        }
    hidden = len(assignment.cases) - len(kept)
    withheld = [*spec.withheld, *([counted(hidden, "hidden case")] if hidden else [])]
    if assignment.solution and with_hidden:
        data["solution"] = f"{BUNDLE_FOLDER}/solution"
        files |= _files_of(assignment.solution.sources, data["solution"])
    elif assignment.solution:
        del data["solution"]
        if len(spec.solution_programs) == 2 and any("payload" in case.checks for case in kept.values()):
            withheld.append("whether the course's solution can read your files")
        if assignment.spec.solution_sets_format and (
            varied := [case["id"] for case in data["cases"] if "varied" in case]
        ):
            withheld.append(f"the format of your files in {listed(varied)}")
        compared = {
            name for case in kept.values() for name, side in case.side_outputs.items() if side.same_as
        }
        if compared:
            withheld.append(f"whether {listed(sorted(compared))} is as the solution writes it")
    for name in ("ratio", "speed"):
        measured = as_list(rubric.get(name, {}).get("cases")) or [
            case.id for case in assignment.cases if case.timed
        ]
        if not set(measured) <= kept.keys() and rubric.pop(name, None):
            withheld.append(f"the points for {name}")
    if withheld:
        data["withheld"] = withheld
    data["cases"] = data.pop("cases")  # The long list reads best at the end.
    return {DEFAULT_SPEC: File(to_yaml(data).encode())} | files


def _refuse_to_leak(spec: Spec, assignment: Assignment) -> None:
    """A visible case that names a folder gets all of it, a hidden case's own files included."""

    def names(*, hidden: bool) -> set[str]:
        cases = [case for case in spec.cases if case.hidden == hidden]
        texts = [
            text
            for case in cases
            for text in (case.run, case.compressed, case.input.file if case.input else None, *case.files)
        ]
        return set(re.findall(r"[^\s/\\'\";&|=<>():]+", " ".join(filter(None, texts))))

    only_hidden = names(hidden=True) - names(hidden=False)
    hidden = [case for case in assignment.cases if case.hidden]
    contents = {file.content for case in hidden for file in case.files.values()}
    contents |= {content for case in hidden for content in (case.sample.data, case.course_file or b"")}
    specs = {
        Path(path).read_bytes() for path in assignment.files if path.endswith((".yaml", ".yml")) and hidden
    }
    for case in (case for case in assignment.cases if not case.hidden):
        for path, file in case.files.items():
            is_secret = file.content in contents and only_hidden.intersection(path.split("/"))
            if is_secret or (file.content in specs and b"hidden" in file.content):
                raise UsageError(
                    one_line(
                        f"students would get {path}, which is for a hidden case, among the files of {case.id}"
                    )
                    + "; move it out of that folder, or name that case's files one by one"
                )


def _files_of_case(declared: dict[str, Any], case: Case, number: int) -> dict[str, File]:
    """Also makes `declared` name them."""
    files = {}
    if "file" in declared.get("input", ()):
        declared["input"]["file"] = name = f"{BUNDLE_FOLDER}/input-{number}.bin"
        files[name] = File(case.sample.data)
    if case.course_file is not None and "tree" not in declared:
        declared["compressed"] = name = f"{BUNDLE_FOLDER}/compressed-{number}.bin"
        files[name] = File(case.course_file)
    if "files" in declared:
        folder = f"{BUNDLE_FOLDER}/case-{number}"
        declared["files"] = list(dict.fromkeys(f"{folder}/{path.partition('/')[0]}" for path in case.files))
        files |= {f"{folder}/{path}": file for path, file in case.files.items()}
    return files


def _files_of(sources: Sources, prefix: str) -> dict[str, File]:
    """A bundle holds only plain files, and a makefile may count on an empty folder."""
    files = {
        f"{prefix}/{path}": file for path, file in sources.files.items() if file.content or not file.link
    }
    for folder in (f"{prefix}/{name}/" for name in sorted(sources.folders, reverse=True)):
        if not any(f"{path}/".startswith(folder) for path in files):
            files[f"{folder}empty-folder"] = File(b"")
    return files


def guessable_cases(source: str) -> list[str]:
    """Hidden cases whose input students can make: their seed is in a file that ships with huffgrade."""
    cases = load_spec(source, CHECKS)[0].cases
    return [
        case.id for case in cases if case.hidden and case.input and case.input.seed == _SEED_OF_FIRST_STARTER
    ]
