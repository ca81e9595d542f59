"""The `git` of a spec: which commit of each student's clone is graded."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator, model_validator

from .._times import deadline
from .values import Section

_RefName = Annotated[str, Field(pattern=r"^[^\x00-\x20]+$")]


def _before(value: Any) -> Any:
    if value == "due":
        return value
    if not (time := deadline(str(value))).tzinfo:
        raise ValueError(f"commits' times have a zone, so give one too, as in {time:%Y-%m-%d %H:%M} -0800")
    return time


class Git(Section):
    tag: _RefName | None = None
    branch: _RefName | None = None
    """With none, the one that is checked out."""
    before: Annotated[datetime | Literal["due"] | None, PlainValidator(_before)] = None

    @model_validator(mode="after")
    def _one_way(self) -> "Git":
        if self.tag and (self.branch or self.before):
            raise ValueError("a `tag` names one commit, so it takes no `branch` or `before`")
        return self
