"""What can go wrong, each error named for the event."""

from dataclasses import dataclass

from .common.words import KeyPath, place


class HuffError(Exception):
    """Base of every error that this package raises on purpose."""


@dataclass(eq=False)
class CorruptFile(HuffError):
    """The file stops making sense in `field`, `bit_offset` bits from its start."""

    field: str
    bit_offset: int
    problem: str

    def __str__(self) -> str:
        return f"{self.field} at {place(self.bit_offset)}: {self.problem}"


@dataclass(eq=False)
class AmbiguousFormat(HuffError):
    """More than one format reads the file, with different results."""

    formats: tuple[str, ...]

    def __str__(self) -> str:
        return f"the file reads differently as {' and as '.join(self.formats)}; choose with --format"


class UnknownFormat(HuffError):
    """The name is neither a built-in format nor a file."""


class UnstorableInput(HuffError):
    """The layout has no way to hold this input."""


class OutputTooLarge(HuffError):
    """The file decodes to more bytes than the caller allows."""


@dataclass(eq=False)
class BadLayout(HuffError):
    """A declared layout is malformed, or no decoder could read what it describes."""

    problem: str
    key: KeyPath = ()

    def __str__(self) -> str:
        return self.problem
