"""For assignments about text: the characters that an input may hold, and codes that are written as characters."""

import re
from typing import Annotated, Any

from pydantic import PlainValidator, model_validator

from huffref.analysis.text_codes import TextCodes, table_pattern

from .values import Section, SpecValueError


def _alphabet(value: Any) -> bytes:
    if not isinstance(value, str) or not value.isascii():
        raise ValueError("expected `printable`, or ASCII characters and ranges, as in 'a-z0-9 '")
    found: set[int] = set()
    for first, last in re.findall(r"(.)(?:-(.))?", " -~" if value == "printable" else value, re.DOTALL):
        if last and last < first:
            raise ValueError(f"the range {first}-{last} is empty; put a hyphen that stands for itself last")
        found.update(range(ord(first), ord(last or first) + 1))
    if len(found) < 2:
        raise ValueError("expected at least two characters")
    return bytes(sorted(found))


class CodesSection(Section):
    table: str | None = None
    bits: bool = False
    end_marker: bool = False

    @model_validator(mode="after")
    def _holds_something(self) -> "CodesSection":
        if not self.table and not self.bits:
            raise ValueError("expected a `table`, `bits: true`, or both")
        try:
            if self.table:
                table_pattern(self.table)
        except ValueError as error:
            raise SpecValueError(str(error), "table") from None
        return self


def _codes(value: Any) -> TextCodes:
    return TextCodes(**dict(CodesSection.model_validate(value)))


Alphabet = Annotated[bytes | None, PlainValidator(_alphabet)]
Codes = Annotated[TextCodes | None, PlainValidator(_codes)]
