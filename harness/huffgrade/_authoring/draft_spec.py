"""The spec that `init` writes: the commented starter, or one that is being fitted to a solution."""

import os
import secrets
from dataclasses import replace
from pathlib import Path
from typing import Any

from huffref.analysis.layouts import FORMAT_NAMES, format_named

from .._judge import CHECKS, Case
from .._plan import plan_one_case, read_course_files
from .._spec import Spec, as_list, built_in_folder, built_in_names, load_spec, merged_spec, validated
from .._text import listed, one_line
from .fitted_cases import MEMORY_MARGIN, TIME_MARGIN, Declared, TriedCase, limits_for
from .portable import to_yaml
from .unfinished import FILL_IN

_TAKEN_OVER = (
    "title",
    "programs",
    "folder",
    "build",
    "file_name",
    "commands",
    "outputs",
    "codes",
    "alphabet",
    "final_newline",
)
_ORDER = (
    "extends",
    "title",
    "format",
    "ties",
    "codes",
    "solution",
    "domain",
    "alphabet",
    "final_newline",
    "programs",
    "folder",
    "build",
    "file_name",
    "commands",
    "outputs",
)


def starter_spec() -> str:
    template = (built_in_folder() / "_starter.yaml").read_text(encoding="utf-8")
    return template.replace("RANDOM_SEED", secret_seed())


def secret_seed() -> str:
    """Students have our files too, so a seed that stood in one would give them a hidden input."""
    return str(secrets.randbits(60))


def _as_input(data: bytes) -> dict[str, str]:
    return {"text": data.decode()} if data.isascii() else {"hex": data.hex()}


class DraftSpec:
    def __init__(self, folder: Path, start_from: str | None) -> None:
        """`folder` is where it will be saved."""
        self._folder = folder
        self._merged = load_spec("postorder", CHECKS)[1]
        self.data = self._merged.data
        self.data |= {"title": "Huffman coding", "format": "any"}
        del self.data["build"]
        self.data["cases"].append({"id": "varied-texts", "varied": "100", "points": "2"})
        self.data["cases"].append({"id": "optimal-tree", "growth": "true", "points": "6", "limits": {}})
        hidden_input = {"generate": "english", "size": "20kB", "seed": secret_seed()}
        self.data["cases"].append(
            {"id": "secret-text", "input": hidden_input, "hidden": "true", "points": "2"}
        )
        self.remarks: list[str] = []
        self._extends: dict[str, str] = {}
        self._not_taken: dict[str, Any] = {}
        self.formats_to_try = [layout for name in FORMAT_NAMES if (layout := format_named(name))]
        """On a solution that only decodes."""
        if start_from:
            self._take_over(start_from)

    @property
    def spec(self) -> Spec:
        """As the solution is judged: it is not compared with itself."""
        return self.spec_with({})

    def spec_with(self, keys: dict[str, Any]) -> Spec:
        # Naming a solution lets one program stand alone.
        spec = validated(replace(self._merged, data=self.data | keys | {"solution": "."}), CHECKS)
        return spec.model_copy(update={"solution": None})

    @property
    def course_files(self) -> dict[str, bytes]:
        return self.course_files_of(self.spec)

    def course_files_of(self, spec: Spec) -> dict[str, bytes]:
        return read_course_files(spec, self._merged)

    @property
    def given(self) -> dict[str, Any]:
        """The keys that were taken over, as the saved spec must have them."""
        keys = {key: self.data[key] for key in _TAKEN_OVER if key in self.data}
        if isinstance(build := keys.get("build"), dict) and "files" in build:
            paths = [self._merged.path(("build",), name) for name in as_list(build["files"])]
            keys["build"] = build | {"files": list(map(self.path_to, paths))}
        return keys

    def plan(self, spec: Spec, declared: Declared) -> Case | None:
        """None also if the alphabet has too few symbols for it."""
        case = plan_one_case(spec, self._merged, declared)
        if case and spec.alphabet and declared.get("input", {}).get("generate", "every-byte") != "every-byte":
            stand_in = plan_one_case(spec, self._merged, declared | {"input": {"generate": "every-byte"}})
            return None if stand_in and stand_in.sample.data == case.sample.data else case
        return case

    def path_to(self, path: Path) -> str:
        return Path(os.path.relpath(path.resolve(), self._folder.resolve())).as_posix()

    def text(self, tried: list[TriedCase]) -> str:
        head = {key: value for key, value in self.data.items() if key != "cases"} | self._extends
        head = {key: head[key] for key in _ORDER if key in head} | head
        if (
            self._extends
        ):  # Its build names files that come with huffgrade, and the rest must not be inherited.
            head = {key: value for key, value in head.items() if key != "build"}
            head = head | {"domain": "bytes", "abort_rejects": "false"} | head
        else:
            head |= self.given
        head["limits"] = limits_for([one for one in tried if "limits" not in one.declared])
        lines = [
            "# Fitted to a solution by `huffgrade init --from`. `huffgrade audit` shows what it catches.",
            f"# Limits are {TIME_MARGIN} times its CPU time and {MEMORY_MARGIN} times its memory, or 2s and 256MB.",
            *(f"# {one_line(remark)}" for remark in self.remarks),
            to_yaml(head) + "cases:",
        ]
        for one in tried:
            declared = one.declared
            if "alphabet" in self.data and "text" in declared.get("input", {}):
                declared = declared | {"input": _as_input(one.case.sample.data)}
            if "limits" in declared and not one.left_out:
                declared = declared | {"limits": limits_for([one])}
            line = "- " + to_yaml(declared, flow=True).strip()
            lines += [f"  # {one_line(one.left_out)}", f"  # {line}"] if one.left_out else [f"  {line}"]
        lines += [f"# {line}" for line in to_yaml(self._not_taken).splitlines() if self._not_taken]
        return "\n".join(lines) + "\n"

    def _take_over(self, source: str) -> None:
        given = merged_spec(source)
        for key, value in given.data.items():
            if FILL_IN in str(value):
                raise given.error(
                    (key,), f"this still says {FILL_IN}; the comment above it says what goes there"
                )
        for key in _TAKEN_OVER:
            if key in given.data:
                self.data[key], self._merged.origins[(key,)] = given.data[key], given.origin((key,))
        if source not in built_in_names():
            own = given.documents[-1].data
            self._not_taken = {
                key: own[key] for key in own if key not in (*_TAKEN_OVER, "extends", "format", "ties")
            }
        if self._not_taken:
            self.remarks.append(
                f"NOT IN FORCE: {listed(self._not_taken, 20)} from {source}. "
                "They are at the end of the new spec, as comments; put back what you need."
            )
        only_format = {key: given.data[key] for key in ("format", "ties") if key in given.data}
        if layout := validated(
            replace(given, data=only_format | {"cases": self.data["cases"]}), CHECKS
        ).layout:
            self.formats_to_try.insert(0, layout)
        build = self.spec.build
        if source in built_in_names() and build and build.files:
            self._extends = {"extends": source}
