"""From YAML files to a validated spec, remembering the line that each value came from."""

import os
from collections.abc import Collection
from dataclasses import dataclass, field
from importlib import resources
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from huffref.common.documents import BadDocument, Document, spec_named, with_ancestors
from huffref.common.words import KeyPath, suggest

from .._errors import SpecError, UsageError
from .model import Spec
from .values import SpecValueError, as_list

DEFAULT_SPEC = "huffgrade.yaml"

_DIRECTIVES = ("extends", "add_cases", "drop_cases")
_MAX_ERRORS = 5
_PLAIN_WORDS = {
    "missing": "this key is missing",
    "model_type": "expected a mapping, as in {key: value}",
    "dict_type": "expected a mapping, as in {key: value}",
    "tuple_type": "expected a list",
    "string_type": "expected text; put it in quotes if it contains { or [",
    "bool_parsing": "expected true or false",
    "int_parsing": "expected a whole number",
    "too_short": "expected at least one item",
    "string_pattern_mismatch": "expected a line of text",
}


def built_in_folder() -> Path:
    return Path(str(resources.files("huffgrade.specs")))


def built_in_names() -> list[str]:
    return sorted(path.stem for path in built_in_folder().glob("[!_]*.yaml"))


def find_spec(*others: Path) -> str:
    """The spec to use when none is named: the current folder's, or else that of another."""
    for place in (Path(), *others):
        if (place / DEFAULT_SPEC).is_file():
            return str(place / DEFAULT_SPEC)
    if below := next(Path().glob(f"huffgrade*/{DEFAULT_SPEC}"), None):
        raise UsageError(
            f"{DEFAULT_SPEC} is in {below.parent}; move that folder's contents here, beside your sources"
        )
    if Path("..", DEFAULT_SPEC).is_file():
        raise UsageError(f"{DEFAULT_SPEC} is in the folder above; run the command there")
    raise UsageError(
        f"there is no {DEFAULT_SPEC} here; get the course's, or name a spec with --spec (for pytest, "
        f"--huff-spec): a file, or one of {', '.join(built_in_names())}"
    )


@dataclass
class Merged:
    """A spec's keys after `extends`, and the document that gave each."""

    documents: list[Document]
    data: dict[str, Any] = field(default_factory=dict)
    origins: dict[KeyPath, tuple[Document, KeyPath]] = field(default_factory=dict)

    def origin(self, key: KeyPath) -> tuple[Document, KeyPath]:
        for size in (2, 1):
            if key[:size] in self.origins:
                document, there = self.origins[key[:size]]
                return document, there + key[size:]
        return self.documents[-1], key

    def error(self, key: KeyPath, problem: str) -> SpecError:
        document, there = self.origin(key)
        return SpecError(f"{document.where(there)}: {problem}")

    def is_built_in(self, key: KeyPath) -> bool:
        return self.origin(key)[0].path.parent == built_in_folder()

    def path(self, key: KeyPath, name: str) -> Path:
        """A file that the spec names, relative to the document that names it."""
        return self.origin(key)[0].path.parent / name.replace("\\", "/")


def load_spec(source: str | os.PathLike[str], check_names: Collection[str]) -> tuple[Spec, Merged]:
    merged = merged_spec(source)
    return validated(merged, check_names), merged


def merged_spec(source: str | os.PathLike[str]) -> Merged:
    built_in = {name: built_in_folder() / f"{name}.yaml" for name in built_in_names()}
    name = os.fspath(source)
    if name not in built_in and not os.path.isfile(name):
        raise SpecError(f"'{name}' is neither a file nor a built-in spec; {suggest(name, built_in)}")
    path = spec_named(name, Path(), built_in)
    assert isinstance(path, Path)
    try:
        merged = Merged(with_ancestors(path, built_in))
    except BadDocument as error:
        raise SpecError(str(error)) from None
    for document in merged.documents:
        _merge(merged, document)
    return merged


def validated(merged: Merged, check_names: Collection[str]) -> Spec:
    try:
        names = [*check_names, *_side_output_names(merged.data)]
        return Spec.model_validate(merged.data, context={"checks": names, "built_in_checks": check_names})
    except ValidationError as invalid:
        details = invalid.errors()
        # A list whose items were all refused is also reported as too short, which says nothing new.
        details = [detail for detail in details if detail["type"] != "too_short"] or details
        lines = [str(merged.error(*_explain(detail))) for detail in details[:_MAX_ERRORS]]
        raise SpecError("\n".join(lines)) from None


def _side_output_names(data: dict[str, Any]) -> list[str]:
    """Each is also the name of a check."""
    cases = data.get("cases")
    sections = [data, *(cases if isinstance(cases, list) else ())]
    declared = [section.get("side_outputs") for section in sections if isinstance(section, dict)]
    return [str(name) for outputs in declared if isinstance(outputs, dict) for name in outputs]


def _merge(merged: Merged, document: Document) -> None:
    for key, value in document.data.items():
        if key in _DIRECTIVES:
            continue
        if key not in Spec.model_fields:
            raise SpecError(
                f"{document.where((key,))}: unknown key; {suggest(key, [*Spec.model_fields, *_DIRECTIVES])}"
            )
        merged.data[key] = value
        merged.origins = {known: origin for known, origin in merged.origins.items() if known[0] != key}
        merged.origins[(key,)] = document, (key,)
    _edit_cases(merged, document)


def _edit_cases(merged: Merged, document: Document) -> None:
    cases = merged.data.get("cases", [])
    added, dropped = document.data.get("add_cases", []), as_list(document.data.get("drop_cases", []))
    for key, value in (("add_cases", added), ("drop_cases", dropped)):
        if not isinstance(value, list):
            raise SpecError(f"{document.where((key,))}: expected a list")
    if not isinstance(cases, list) or not (added or dropped):
        return
    ids = [str(case.get("id")) if isinstance(case, dict) else "" for case in cases]
    for index, name in enumerate(dropped):
        if name not in ids:
            raise SpecError(f"{document.where(('drop_cases', index))}: no such case; {suggest(name, ids)}")
    kept = [
        (case, merged.origin(("cases", index)))
        for index, case in enumerate(cases)
        if ids[index] not in dropped
    ]
    kept += [(case, (document, ("add_cases", index))) for index, case in enumerate(added)]
    merged.data["cases"] = [case for case, _ in kept]
    merged.origins |= {("cases", index): origin for index, (_, origin) in enumerate(kept)}


def _explain(detail: Any) -> tuple[KeyPath, str]:
    key = tuple(step for step in detail["loc"] if step != "[key]")
    context = detail.get("ctx", {})
    if isinstance(cause := context.get("error"), ValueError):
        return key + (cause.key if isinstance(cause, SpecValueError) else ()), str(cause)
    if detail["type"] == "literal_error":
        choices = context["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return key, f"'{detail['input']}' is not allowed here; {suggest(detail['input'], choices)}"
    return key, _PLAIN_WORDS.get(detail["type"]) or detail["msg"].replace("Input should", "the value should")
