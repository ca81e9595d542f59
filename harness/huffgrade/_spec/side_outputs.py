"""The `side_outputs` of a spec or a case: other files that a program must write, and what each means."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, ValidationInfo, model_validator

from huffref.analysis.side_files import QUANTITIES, BinaryEncoding, row_pattern

from .commands import OutputName, Program
from .values import Section, one_of

_MEANINGS = ("counts", "table", "tree", "numbers", "same_as")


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
