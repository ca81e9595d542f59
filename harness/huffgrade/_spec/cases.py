"""The `cases` of a spec: their inputs, limits and side outputs, and what they expect of a run."""

import inspect
import re
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    ValidationInfo,
    field_validator,
    model_validator,
)

from huffref.analysis.side_files import QUANTITIES, BinaryEncoding, row_pattern

from .commands import CaseCommand, Format, OutputName, Program, Programs
from .generators import GENERATORS
from .values import Penalty, Points, Seconds, Section, Size, SpecValueError, as_list, number, one_of

_MEANINGS = ("counts", "table", "tree", "numbers", "same_as")
STREAMS = ("stdout", "stderr")
Status = tuple[int, ...] | Literal["nonzero", "any"]
Rejection = Literal["no-arguments", "missing-file", "truncated", "truncated-header", "bad-magic", "corrupt"]
Domain = Annotated[
    Literal["ascii", "bytes"], BeforeValidator(lambda v: one_of(v, ("ascii", "bytes"), "domain"))
]
DEFAULT_FILE_NAME = "a.txt"  # Short, as many programs keep the name in a small buffer.

_SOURCES = ("text", "hex", "file", "generate")
Ratio = Annotated[Points, Field(gt=0)]
_Line = Annotated[str, Field(pattern=r"^[^\x00]*[^\x00\s][^\x00]*$")]
_Names = Annotated[tuple[_Line, ...], BeforeValidator(as_list), Field(min_length=1)]

_FOR_EVERY_CASE = {"id", "points", "penalty", "extra", "hint", "hidden", "group"}
_KEYS_BY_KIND = {
    "run": {
        "input",
        "compressed",
        "domain",
        "file_name",
        "files",
        "expect",
        "junit",
        "tests",
        "checks",
        "limits",
    },
    "varied": {"checks", "limits", "file_name", "poison"},
    "growth": {"limits"},
    "require": set(),
    "ban": set(),
}
_ONLY_WITH_RUN = ("files", "junit", "tests")


def _template(text: str) -> str:
    row_pattern(text)
    return text


def _pair(value: Any) -> Any:
    if not isinstance(value, dict) or len(value) != 1:
        raise ValueError("expected a quantity and its encoding, as in {code_bytes: u64le}")
    ((name, encoding),) = value.items()
    return one_of(name, QUANTITIES, "quantity"), encoding


Template = Annotated[str, AfterValidator(_template)]


class SideOutput(Section):
    counts: BinaryEncoding | None = None
    table: Template | None = None
    tree: Literal["preorder", "postorder"] | None = None
    numbers: tuple[Annotated[tuple[str, BinaryEncoding], BeforeValidator(_pair)], ...] | None = None
    same_as: Literal["solution"] | None = None
    of: Program | None = None
    """By default, the program whose command names the file, or else the first."""
    code: Literal["optimal", "stored"] = "optimal"
    sorted_by: Literal["byte", "code"] | None = None
    leaf: Template = "1{char}"
    inner: str = "0"
    end: str = ""

    @model_validator(mode="after")
    def _one_meaning(self) -> "SideOutput":
        if len(self.model_fields_set & set(_MEANINGS)) != 1:
            raise ValueError(f"a side output has exactly one of {', '.join(_MEANINGS)}")
        if not self.inner:
            raise ValueError("an inner node needs a mark")
        if self.sorted_by == "code" and "{code}" not in (self.table or ""):
            raise ValueError("`sorted_by: code` needs a `table` with {code} in it")
        return self

    @property
    def needs_stored_code(self) -> bool:
        return self.code == "stored" or any(QUANTITIES[name].is_stored for name, _ in self.numbers or ())


def _not_a_check(name: str, info: ValidationInfo) -> str:
    if name in (info.context or {}).get("built_in_checks", ()):
        raise ValueError(f"'{name}' is the name of a check; give the file another")
    return name


SideOutputs = dict[Annotated[OutputName, AfterValidator(_not_a_check)], SideOutput]


@dataclass(frozen=True)
class Printed:
    text: str
    is_pattern: bool = False


def _status(value: Any) -> Any:
    if value in ("nonzero", "any"):
        return value
    numbers = as_list(str(value) if isinstance(value, int) else value)
    if isinstance(numbers, list) and numbers and all(map(_is_status, numbers)):
        return tuple(map(int, numbers))
    raise ValueError(f"expected a number from 0 to 255, a list of them, `nonzero` or `any`; found '{value}'")


def _is_status(value: Any) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,3}", str(value))) and int(value) < 256


def _printed(value: Any) -> Printed:
    if isinstance(value, str):
        return Printed(value)
    if not isinstance(value, dict) or list(value) != ["matches"] or not isinstance(value["matches"], str):
        raise ValueError("expected a text, or {matches: 'PATTERN'}")
    try:
        re.compile(value["matches"])
    except (re.error, OverflowError, RecursionError) as error:
        raise SpecValueError(f"this is not a regular expression: {error}", "matches") from None
    return Printed(value["matches"], is_pattern=True)


class Expect(Section):
    status: Annotated[Status | None, PlainValidator(_status)] = None
    """With none, the kind of case decides."""
    stdout: Annotated[Printed | None, PlainValidator(_printed)] = None
    stderr: Annotated[Printed | None, PlainValidator(_printed)] = None


def _check_name(name: str, info: ValidationInfo) -> str:
    names = (info.context or {})["checks"]
    return name if name in names else one_of(name, names, "check")


CheckName = Annotated[str, AfterValidator(_check_name)]
CheckNames = Annotated[tuple[CheckName, ...], BeforeValidator(as_list), Field(min_length=1)]


class Limits(Section):
    """For one run of one program. What is left as None follows from the rest."""

    cpu: Seconds = 2
    wall: Seconds | None = None
    memory: Size = 512_000_000
    output: Size | None = None
    printed: Size | None = None
    files: int = Field(default=1000, ge=1)
    processes: int = Field(default=128, ge=1, le=4096)

    @field_validator("memory")
    @classmethod
    def _has_unit(cls, memory: int) -> int:
        if memory < 8_000_000:
            raise ValueError(f"no program runs in {memory:,} bytes; give at least 8MB, with its unit")
        return memory

    def under(self, given: "Limits") -> "Limits":
        """These limits, with those that `given` states in their place."""
        return self.model_copy(update={key: getattr(given, key) for key in given.model_fields_set})


class Input(Section):
    text: str | None = None
    hex: str | None = None
    file: str | None = None
    generate: str | None = None
    size: Annotated[Size, Field(le=1 << 30)] | None = None
    seed: int | None = None
    count: int | None = Field(default=None, ge=1, le=256)
    depth: int | None = Field(default=None, ge=2, le=40)
    remainder: int | None = Field(default=None, ge=0, le=7)

    @field_validator("hex")
    @classmethod
    def _pairs(cls, digits: str) -> str:
        try:
            return bytes.fromhex(digits).hex()
        except ValueError:
            raise ValueError(f"expected pairs of hex digits, found '{digits}'") from None

    @field_validator("generate")
    @classmethod
    def _known(cls, name: str) -> str:
        return one_of(name, GENERATORS, "generator")

    @model_validator(mode="after")
    def _one_source(self) -> "Input":
        if len(self.model_fields_set & set(_SOURCES)) != 1:
            raise ValueError(f"an input has exactly one of {', '.join(_SOURCES)}")
        takes = []
        if self.generate:
            _, *takes = inspect.signature(GENERATORS[self.generate]).parameters.values()
        for name in self.parameters.keys() - {parameter.name for parameter in takes}:
            raise SpecValueError(f"{self.generate or 'this kind of input'} takes no {name}", name)
        for parameter in takes:
            if parameter.default is parameter.empty and parameter.name not in self.parameters:
                raise ValueError(f"{self.generate} needs a {parameter.name}")
        return self

    @property
    def parameters(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in sorted(self.model_fields_set) if key not in _SOURCES}


class Varied(Section):
    count: int = Field(default=100, ge=1, le=5000)
    seed: int = 0


def _tests(value: Any) -> Any:
    """A count stands for that many tests of any name."""
    if isinstance(value, list):
        return dict.fromkeys(map(str, value), 1.0)
    if isinstance(value, dict):
        points = {str(name): number(worth) for name, worth in value.items()}
        if not any(points.values()) or min(points.values()) < 0:
            raise ValueError("expected points of 0 or more for each test, and more for at least one")
        return points
    if not re.fullmatch(r"[1-9][0-9]{0,3}", str(value)):
        raise ValueError(f"expected how many tests there are, or their names with points; found '{value}'")
    return int(value)


def _only_true(value: bool) -> bool:
    if not value:
        raise ValueError("expected true; for another kind of case, leave the key out")
    return value


class CaseSpec(Section):
    id: str
    input: Input | None = None
    varied: Annotated[
        Varied | None, BeforeValidator(lambda value: value if isinstance(value, dict) else {"count": value})
    ] = None
    """In place of `input`: many small texts."""
    growth: Annotated[bool, AfterValidator(_only_true)] = False
    """In place of `input`: texts that are repeated, to see what the tree costs."""
    points: Points = 1
    penalty: Penalty | None = None
    extra: bool = False
    hint: str = ""
    hidden: bool = False
    group: str = "correctness"
    domain: Domain = "ascii"
    """With `bytes`, the case is left out of a spec whose domain is `ascii`."""
    checks: CheckNames | None = None
    limits: Limits = Limits()
    timed: bool = False
    max_ratio: Ratio | None = None
    solution_ratio: Ratio | None = None
    compressed: str | None = None
    """The course's own compressed file for this input."""
    tree: Literal["not-optimal"] | None = None
    file_name: str = DEFAULT_FILE_NAME
    poison: bool = False
    reject: Rejection | None = None
    expect: Expect | None = None
    # In place of the spec's.
    programs: Programs | None = None
    commands: dict[Program, CaseCommand] = {}
    format: Format = None
    side_outputs: SideOutputs | None = None
    # Cases that do not call the programs.
    run: _Line | None = None
    files: _Names = ()
    junit: _Line | None = None
    tests: Annotated[dict[str, float] | int | None, PlainValidator(_tests)] = None
    require: _Names = ()
    ban: _Names = ()

    @property
    def calls_programs(self) -> bool:
        return not (self.run or self.require or self.ban)

    @property
    def can_be_measured(self) -> bool:
        """Whether it has a ratio and a speed."""
        return self.calls_programs and not (self.reject or self.varied or self.growth)

    @property
    def stated_points(self) -> float:
        if self.penalty:
            return 0
        if isinstance(self.tests, dict) and "points" not in self.model_fields_set:
            return sum(self.tests.values())
        return self.points

    @property
    def regular_points(self) -> float:
        """What it adds to the full score."""
        return 0 if self.extra else self.stated_points

    @model_validator(mode="after")
    def _keys_fit_its_kind(self) -> "CaseSpec":
        given = self.model_fields_set
        if kind := next((kind for kind in _KEYS_BY_KIND if kind in given), None):
            for key in sorted(given - _FOR_EVERY_CASE - _KEYS_BY_KIND[kind] - {kind}):
                raise SpecValueError(f"a case with `{kind}` takes no `{key}`", key)
        elif stray := [key for key in _ONLY_WITH_RUN if key in given]:
            raise SpecValueError(f"`{stray[0]}` goes with `run`", stray[0])
        elif not (self.input or self.compressed or self.reject):
            raise SpecValueError(
                "this key is missing; a case has `input`, `run`, `varied`, `growth`, `require` or `ban`",
                "input",
            )
        if self.penalty and (other := sorted(given & {"points", "extra"})):
            raise SpecValueError(f"`penalty` stands in place of `{other[0]}`", "penalty")
        if self.tests and not self.junit:
            raise SpecValueError("`tests` goes with `junit`", "tests")
        if self.reject == "corrupt" and not self.compressed:
            raise SpecValueError("name the corrupt file under `compressed`", "reject")
        if self.tree and (other := sorted(given & {"compressed", "reject"})):
            raise SpecValueError(f"`tree` makes a valid file of its own, so it takes no `{other[0]}`", "tree")
        return self

    @field_validator("id", "file_name", "group")
    @classmethod
    def _plain_name(cls, name: str, info: ValidationInfo) -> str:
        if not name.strip() or not name.isprintable():
            raise ValueError("expected a name on one line")
        if info.field_name == "file_name" and (
            "/" in name or name in (".", "..") or len(name.encode()) > 200
        ):
            raise ValueError("expected a file name of at most 200 bytes, with no folder in it")
        return name
