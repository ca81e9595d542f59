"""One run of one build command."""

from dataclasses import dataclass

from .._records.launch import Launch
from .._spec.rubric import Rescue
from .._text import one_line
from .ways import Way


@dataclass(frozen=True)
class Attempt:
    way: Way
    command: str
    rescues: tuple[Rescue, ...]
    launch: Launch
    repairs: int
    """How many repairs had been made before it."""

    @property
    def output(self) -> str:
        return self.launch.stdout + self.launch.stderr

    def mentions(self, name: str) -> bool:
        return name in one_line(self.command) or name in self.output

    @property
    def log(self) -> str:
        remark = f"    # rescue: {', '.join(self.rescues)}" if self.rescues else ""
        return f"$ {one_line(self.command)}{remark}\n{self.output}"
