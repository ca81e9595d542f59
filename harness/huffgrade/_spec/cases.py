"""The `cases` of a spec, with their inputs and limits."""

import inspect
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from .generators import GENERATORS
from .values import Points, Seconds, Section, Size, SpecValueError, as_list, one_of

Rejection = Literal["no-arguments", "missing-file", "truncated", "truncated-header", "bad-magic"]
Domain = Annotated[
    Literal["ascii", "bytes"], BeforeValidator(lambda v: one_of(v, ("ascii", "bytes"), "domain"))
]
DEFAULT_FILE_NAME = "a.txt"  # Short, as many programs keep the name in a small buffer.

_SOURCES = ("text", "hex", "file", "generate")


def _check_name(name: str, info: ValidationInfo) -> str:
    return one_of(name, (info.context or {})["checks"], "check")


CheckName = Annotated[str, AfterValidator(_check_name)]
CheckNames = Annotated[tuple[CheckName, ...], BeforeValidator(as_list), Field(min_length=1)]
Ratio = Annotated[Points, Field(gt=0)]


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


class CaseSpec(Section):
    id: str
    input: Input
    points: Points = 1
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
    file_name: str = DEFAULT_FILE_NAME
    poison: bool = False
    reject: Rejection | None = None

    @property
    def can_be_measured(self) -> bool:
        """Whether it has a ratio and a speed."""
        return self.reject is None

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
