"""The `rubric` of a spec: how verdicts and measurements become points."""

from datetime import datetime, timedelta
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, PlainValidator, field_validator, model_validator

from .._times import deadline
from .cases import CheckName
from .values import Penalty, Points, Seconds, Section, SpecValueError, as_list, number, quantity

Rescue = Literal[
    "renamed-makefile",
    "line-endings",
    "other-compiler",
    "warnings",
    "default-target",
    "direct-compile",
    "older-standard",
    "math-library",
    "renamed-file",
    "encoding",
    "letter-case",
    "standard-headers",
]


_GRACE_UNITS = {
    **dict.fromkeys(("s", "sec", "seconds"), 1),
    **dict.fromkeys(("m", "min", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hour", "hours"), 3600),
    **dict.fromkeys(("d", "day", "days"), 86400),
}


class Contest(Section):
    """Points for a measurement: by thresholds if there are any, else by rank in the class."""

    points: Points
    by: Literal["thresholds", "rank"] = "thresholds"
    cases: Annotated[tuple[str, ...], BeforeValidator(as_list)] = ()
    thresholds: dict[float, float] = {}

    @model_validator(mode="after")
    def _one_way(self) -> "Contest":
        if (self.by == "rank") == bool(self.thresholds):
            raise ValueError("give either `thresholds` or `by: rank`")
        if any(points > self.points for points in self.thresholds.values()):
            raise ValueError(f"a threshold gives more than the {self.points:g} points at stake")
        return self


def _ratio(value: Any) -> float:
    ratio = quantity(value, {"": 1, "%": 0.01}, "0.6 or 60%")
    if not 0 < ratio < 10:
        raise ValueError(f"expected a ratio such as 0.6 or 60%, found '{value}'")
    return ratio


class RatioContest(Contest):
    thresholds: dict[Annotated[float, BeforeValidator(_ratio)], Points] = {}


class SpeedContest(Contest):
    thresholds: dict[Seconds, Points] = {}


def _grace(value: Any) -> timedelta:
    seconds = quantity(value, _GRACE_UNITS, "15m or 2h")
    if not 0 <= seconds <= 366 * 86400:
        raise ValueError(f"expected a time such as 15m or 2h, found '{value}'")
    return timedelta(seconds=seconds)


class Late(Section):
    due: datetime | None = None
    grace: Annotated[timedelta, PlainValidator(_grace)] = timedelta()
    penalty: Penalty | None = None
    per_day: Penalty | None = None
    slip_days: Points | None = None
    max_days: Points | None = None

    @property
    def has_a_cost(self) -> bool:
        return bool(self.penalty or self.per_day or self.slip_days) or self.max_days is not None

    @field_validator("due", mode="before")
    @classmethod
    def _as_typed(cls, due: Any) -> datetime:
        return deadline(str(due))


class Deduction(Section):
    points: Annotated[float, BeforeValidator(lambda value: abs(number(value)))]
    text: str = ""

    @model_validator(mode="before")
    @classmethod
    def _from_a_number(cls, value: Any) -> Any:
        return value if isinstance(value, dict) else {"points": value}


class ManualPart(Section):
    points: Points
    deductions: dict[str, Deduction] = {}

    @model_validator(mode="before")
    @classmethod
    def _from_a_number(cls, value: Any) -> Any:
        return value if isinstance(value, dict) else {"points": number(value)}

    @field_validator("deductions")
    @classmethod
    def _can_be_named(cls, deductions: dict[str, Deduction]) -> dict[str, Deduction]:
        for name in deductions:
            if not name or "@" in name:
                raise SpecValueError("a deduction needs a name with no @ in it", name)
        return deductions


class Rubric(Section):
    partial: bool = True
    must_compress: bool = True
    checks: dict[CheckName, Points] = {}
    groups: dict[str, Points] = {}
    max_penalty: dict[str, Penalty] = {}
    ratio: RatioContest | None = None
    speed: SpeedContest | None = None
    manual: dict[str, ManualPart] = {}
    waive: Annotated[tuple[str, ...], BeforeValidator(as_list)] = ()
    late: Late = Late()
    attempts: Literal["ask", "latest"] = "ask"
    rescues: dict[Rescue, Penalty] = {}

    @property
    def contests(self) -> dict[Literal["ratio", "speed"], Contest]:
        """Those that it has."""
        found: dict[Literal["ratio", "speed"], Contest | None] = {"ratio": self.ratio, "speed": self.speed}
        return {name: contest for name, contest in found.items() if contest}

    def parts_with(self, deduction: str) -> list[str]:
        return [name for name, part in self.manual.items() if deduction in part.deductions]

    @field_validator("rescues")
    @classmethod
    def _students_fault(cls, rescues: dict[Rescue, Penalty]) -> dict[Rescue, Penalty]:
        if "other-compiler" in rescues:
            raise ValueError("other-compiler cannot cost points: it is the grading machine that lacks one")
        return rescues
