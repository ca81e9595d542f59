"""What every part of a header can do, and what the parts tell each other."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, NamedTuple, Protocol

from .._bits import BitReader, BitWriter
from .._code import Code
from .._errors import CorruptFile
from .._values import Reader

Role = Literal["constant", "number", "table", "codes", "spare"]


@dataclass(frozen=True)
class Field:
    """A stretch of a file. `value` is a number's meaning, a constant's bytes, or None."""

    name: str
    bit_offset: int
    bit_length: int
    value: int | bytes | None = None

    @property
    def end(self) -> int:
        return self.bit_offset + self.bit_length


class Span(NamedTuple):
    """A piece of a field, such as one node of a tree."""

    start: int
    end: int
    label: str = ""
    symbol: int | None = None
    """The symbol that it gives a code to."""


@dataclass
class Header:
    """What was read of a header: all of it, unless there is an `error`."""

    fields: list[Field] = field(default_factory=list)
    spans: list[Span] = field(default_factory=list)
    numbers: dict[str, int] = field(default_factory=dict)
    code: Code = field(default_factory=Code)
    counts: dict[int, int] | None = None
    """Of the input's bytes, if the table stores them."""
    bit_length: int = 0
    error: CorruptFile | None = None

    @property
    def length(self) -> int | None:
        """Of the input, if the header tells it."""
        if self.counts is not None:
            return sum(self.counts.values())
        return self.numbers.get("length")

    @property
    def stated_nodes(self) -> int | None:
        """Of the tree, by the numbers read so far."""
        if "leaves" in self.numbers:
            return max(0, 2 * self.numbers["leaves"] - 1)
        if "inner_nodes" in self.numbers and "nodes" not in self.numbers:
            return 2 * self.numbers["inner_nodes"] + 1
        return self.numbers.get("nodes")

    def offset_of(self, name: str) -> int:
        return next(found.bit_offset for found in self.fields if found.name == name)


class Contents(NamedTuple):
    """What a header that is being written can tell of its file."""

    code: Code
    weights: Mapping[int, int]
    numbers: Mapping[str, int]


class LayoutTraits(Protocol):
    """What a part may ask of the `Layout` that it is in."""

    @property
    def end_marker(self) -> int | None: ...
    @property
    def end_weight(self) -> int: ...
    @property
    def never_empty(self) -> bool: ...
    @property
    def one_symbol(self) -> str: ...
    @property
    def before_table(self) -> set[str]: ...
    @property
    def added_weights(self) -> dict[int, int]: ...
    @property
    def needs_a_leaf(self) -> bool: ...
    def code_for(self, counts: Mapping[int, int]) -> Code: ...


class Part(ABC):
    """A frozen dataclass that reads, writes and declares itself."""

    role: ClassVar[Role]
    keys: ClassVar[Mapping[str, Reader]]
    """Each of these declares a part of this kind, as `length` does in `length: u32le`."""
    options: ClassVar[Mapping[str, Reader]] = {}
    """Keys that may stand beside it."""

    @property
    @abstractmethod
    def name(self) -> str:
        """Of its field."""

    @classmethod
    @abstractmethod
    def from_declaration(cls, key: str, value: Any, options: Mapping[str, Any]) -> "Part":
        """The value and the options have been through their readers."""

    @abstractmethod
    def declaration(self) -> Any: ...

    @abstractmethod
    def write(self, out: BitWriter, contents: Contents, layout: LayoutTraits) -> None: ...

    @abstractmethod
    def read(self, bits: BitReader, header: Header, layout: LayoutTraits) -> None:
        """Add its field, and what it tells, to `header`; or raise `CorruptFile`."""

    @property
    def may_start_with_digit(self) -> bool:
        """If not, it shows where a decimal number before it ends."""
        return True

    def problem(self, layout: LayoutTraits, following: "Part | None") -> str | None:
        """Why no decoder could read it in this layout, if none could."""
        return None
