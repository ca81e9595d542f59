"""The JSON Schema for specs: their shape from the models, and each key's meaning from the manual.

It is for editors, so it never refuses what huffgrade accepts. huffgrade reads every value as text, while an
editor takes `id: 1` for a number; so most values are only required to be scalars.
"""

import json
import re
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from huffgrade._judge import CHECKS
from huffgrade._spec import GENERATORS, CaseSpec, Spec, built_in_names
from huffgrade._spec.cases import Varied
from huffgrade._spec.rubric import Contest, Deduction, ManualPart
from huffgrade._spec.text import CodesSection
from huffgrade._spec.values import Section
from huffref.analysis.layouts import FORMAT_NAMES, TIE_RULE_NAMES

from .tables import documented_keys

Schema = dict[str, Any]
_SCALAR: Schema = {"type": ["string", "number", "boolean"]}
_ANYTHING: Schema = {}
_WITH_A_SHORT_FORM = (ManualPart, Deduction, Varied)
"""A number can stand for the whole section."""


def spec_schema() -> str:
    sections = _Sections()
    sections.shape_of(Spec)
    top = {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A huffgrade spec",
        **sections.definitions.pop("Spec"),
        "definitions": sections.definitions,
    }
    return json.dumps(top, indent=1) + "\n"


def _either(*shapes: Schema) -> Schema:
    return {"anyOf": list(shapes)}


def _one_or_more(shape: Schema) -> Schema:
    return _either(shape, {"type": "array", "items": shape})


def _suggesting(*names: str) -> Schema:
    """Others are allowed too, such as a file, or another letter case."""
    return _either({"enum": list(names)}, _SCALAR)


class _Sections:
    def __init__(self) -> None:
        self.definitions: dict[str, Schema] = {}
        self._meanings = documented_keys()

    def shape_of(self, type: Any) -> Schema:
        origin, parts = get_origin(type), [part for part in get_args(type) if part is not NoneType]
        if origin is Annotated:
            return self.shape_of(parts[0])
        if origin in (Union, UnionType):
            return _either(*map(self.shape_of, parts)) if parts[1:] else self.shape_of(parts[0])
        if origin is Literal:
            return {"enum": parts}
        if origin is tuple:
            return _one_or_more(self.shape_of(parts[0]))
        if origin is dict:
            names = {"propertyNames": self.shape_of(parts[0])} if get_origin(parts[0]) is Literal else {}
            return {"type": "object", **names, "additionalProperties": self.shape_of(parts[1])}
        if type is bool:
            return _either({"type": "boolean"}, _SCALAR)
        return self._reference_to(type) if issubclass(type, Section) else _SCALAR

    def _reference_to(self, section: type[Section]) -> Schema:
        section = Contest if issubclass(section, Contest) else section
        name = section.__name__
        if name not in self.definitions:
            lenient = self._not_as_typed(section)
            fields = section.model_fields.items()
            shapes = {
                key: lenient[key] if key in lenient else self.shape_of(one.annotation) for key, one in fields
            }
            properties = {key: self._described(name, key, shape) for key, shape in (shapes | lenient).items()}
            self.definitions[name] = {
                "type": "object",
                "properties": properties,
                "additionalProperties": False,
            }
        reference = {"$ref": f"#/definitions/{name}"}
        return _either(reference, _SCALAR) if section in _WITH_A_SHORT_FORM else reference

    def _described(self, section: str, key: str, shape: Schema) -> Schema:
        meaning = re.sub(r"\[(.*?)\]\(.*?\)", r"\1", self._meanings[section][key]["Meaning"])
        # In this draft, nothing beside a reference is read.
        return {"description": meaning, **({"allOf": [shape]} if "$ref" in shape else shape)}

    def _not_as_typed(self, section: type[Section]) -> dict[str, Schema]:
        """Keys whose validators take other forms than their types say, and those that the loader applies itself."""
        of_both = {
            "format": _either(_suggesting(*FORMAT_NAMES, "any"), {"type": "object", "required": ["header"]}),
            "programs": _one_or_more(_suggesting("both", "huff", "unhuff")),
            "checks": _one_or_more(_suggesting(*CHECKS)),
            "domain": _suggesting("ascii", "bytes"),
        }
        if section is Spec:
            return of_both | {
                "extends": _suggesting(*built_in_names()),
                "add_cases": self.shape_of(tuple[CaseSpec, ...]),
                "drop_cases": _one_or_more(_SCALAR),
                "ties": _suggesting(*TIE_RULE_NAMES),
                "codes": self.shape_of(CodesSection),
                "build": _either(self.shape_of(Spec.model_fields["build"].annotation), {"const": "none"}),
            }
        by_section: dict[str, dict[str, Schema]] = {
            "CaseSpec": of_both | {"tests": _ANYTHING},
            "Input": {"generate": _suggesting(*GENERATORS)},
            "Commands": dict.fromkeys(("huff", "unhuff", "both"), _ANYTHING),
            "Expect": dict.fromkeys(("status", "stdout", "stderr"), _ANYTHING),
            "SideOutput": {"numbers": {"type": "array"}},
            "Git": {"before": _suggesting("due")},
        }
        if forbid := section.model_fields.get("forbid"):
            return {"forbid": _either(self.shape_of(forbid.annotation), {"const": "all"})}
        return by_section.get(section.__name__, {})
