"""Who marks what: the lead's division of the class, and the graders' claims."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from .._decisions import DecisionRecord
from .._errors import UsageError
from .._records import Claim, Divide, RecordEntry
from .outlines import Outline
from .people import Grader


@dataclass
class Sharing:
    division: Divide = field(default_factory=Divide)
    claims: dict[str, str] = field(default_factory=dict)
    """The submission that each grader has, by their name."""

    @classmethod
    def of(cls, record: DecisionRecord) -> "Sharing":
        sharing = cls()
        for entry in sorted(
            (*record.standing("divide"), *record.standing("claim")), key=lambda one: one.number
        ):
            sharing.take_in(entry)
        return sharing

    def take_in(self, entry: RecordEntry) -> None:
        if isinstance(action := entry.actions[0], Divide):
            self.division, self.claims = action, {}
        elif isinstance(action, Claim):
            self.claims = self.claims | {entry.by: action.submission}

    def grader_of(self, id: str, part: str = "") -> str:
        """Empty if anyone may mark it."""
        return self.division.parts.get(part) or self.division.students.get(id, "")

    def may_mark(self, person: Grader, id: str, part: str = "") -> bool:
        return person.is_lead or self.grader_of(id, part) in ("", person.name)

    def others_at(self, id: str, person: Grader) -> list[str]:
        return [name for name, claimed in self.claims.items() if claimed == id and name != person.name]

    def left_for(self, person: Grader, outline: Outline) -> list[str]:
        """The unmarked parts that are theirs, or nobody's."""
        return [part for part in outline.unmarked if self.grader_of(outline.id, part) in ("", person.name)]

    def next_for(self, person: Grader, outlines: Sequence[Outline]) -> Outline | None:
        """Their own share comes first, and then one that nobody has claimed."""
        waiting = [one for one in outlines if self.left_for(person, one)]
        own = (
            one for one in waiting if any(self.grader_of(one.id, part) for part in self.left_for(person, one))
        )
        return next(own, None) or next((one for one in waiting if not self.others_at(one.id, person)), None)


def dealt(ids: Sequence[str], weights: Mapping[str, float]) -> dict[str, str]:
    """In turn, so that nobody gets one end of the alphabet."""
    counts = {name: 0 for name, weight in weights.items() if weight > 0}
    if not counts:
        raise UsageError("give at least one grader a share above 0")
    shares = {}
    for id in ids:
        name = shares[id] = min(counts, key=lambda name: (counts[name] + 0.5) / weights[name])
        counts[name] += 1
    return shares
