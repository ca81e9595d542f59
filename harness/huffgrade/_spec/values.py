"""The building blocks of a spec: sections that refuse unknown keys, and values as people type them."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator, model_validator

from huffref.common.words import KeyPath, suggest

_BYTES = {"": 1, "b": 1, "byte": 1, "bytes": 1} | {
    prefix + suffix: base**power
    for power, prefix in enumerate("kmg", start=1)
    for suffix, base in (("", 1000), ("b", 1000), ("ib", 1024))
}
_SECONDS = {"ms": 0.001} | dict.fromkeys(("", "s", "sec", "second", "seconds"), 1)
_SECONDS |= dict.fromkeys(("m", "min", "minute", "minutes"), 60)
_QUANTITY = re.compile(r"([+-]?(?:\d{1,15}(?:\.\d*|,\d{1,2})?|\.\d+)(?:e[+-]?\d\d?)?)\s*([a-z%]*)")


class SpecValueError(ValueError):
    """A value that is wrong at `key`, counted from the section that raises this."""

    def __init__(self, problem: str, *key: str | int) -> None:
        super().__init__(problem)
        self.key: KeyPath = key


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            for key in data:
                if key in cls.model_fields:
                    continue
                if data[key] == "" and " " in str(key):
                    raise SpecValueError(
                        "this was read as a key; put a text that contains a comma in quotes", key
                    )
                raise SpecValueError(f"unknown key; {suggest(key, cls.model_fields)}", key)
        return data


def quantity(value: Any, units: Mapping[str, float], example: str) -> float:
    """A number and its unit, in any case. `2,5` is read as 2.5; `1,000` could be either and is refused."""
    match = _QUANTITY.fullmatch(str(value).strip().lower().replace("\u2212", "-"))
    if not match or match[2] not in units:
        raise ValueError(f"expected a value such as {example}, found '{value}'")
    return float(match[1].replace(",", ".")) * units[match[2]]


def number(value: Any) -> float:
    return quantity(value, {"": 1}, "2 or 2.5")


def one_of(value: Any, choices: Collection[str], what: str) -> str:
    if str(value).lower() not in choices:
        raise ValueError(f"'{value}' is not a known {what}; {suggest(value, choices)}")
    return str(value).lower()


def as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


@dataclass(frozen=True)
class Amount:
    """Points, or a percentage of the full score."""

    value: float
    percent: bool

    def __str__(self) -> str:
        return f"{self.value:g}{'%' if self.percent else ''}"

    def of(self, full: float) -> float:
        return full * self.value / 100 if self.percent else self.value


def amount(value: Any) -> Amount:
    return Amount(abs(quantity(value, {"": 1, "%": 1}, "2 or 10%")), str(value).strip().endswith("%"))


Points = Annotated[float, BeforeValidator(number), Field(ge=0)]
Size = Annotated[
    int, BeforeValidator(lambda value: round(quantity(value, _BYTES, "4kB or 512MiB"))), Field(ge=0)
]
Seconds = Annotated[
    float, BeforeValidator(lambda value: quantity(value, _SECONDS, "2s or 500ms")), Field(gt=0, le=86400)
]
Penalty = Annotated[Amount, PlainValidator(amount)]
