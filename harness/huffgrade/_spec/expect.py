"""The `expect` of a case: the status that a run must end with, and what it must print."""

import re
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import PlainValidator

from .values import Section, SpecValueError, as_list

STREAMS = ("stdout", "stderr")
Status = tuple[int, ...] | Literal["nonzero", "any"]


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
        raise SpecValueError(f"this is no regular expression: {error}", "matches") from None
    return Printed(value["matches"], is_pattern=True)


class Expect(Section):
    status: Annotated[Status | None, PlainValidator(_status)] = None
    """With none, the kind of case decides."""
    stdout: Annotated[Printed | None, PlainValidator(_printed)] = None
    stderr: Annotated[Printed | None, PlainValidator(_printed)] = None
