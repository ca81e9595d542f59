"""A rule: `huff` prints on a plain input."""

from ..._records.codes import NOISY
from ..knowledge import DraftFinding, Symptom
from .base import rule


@rule(always=True)
def prints_on_success(known, prober):
    runs = prober.runs_on(known.plain_input)
    if said := runs.packed.launch.stdout.strip():
        symptom = Symptom(("huff",), said, runs)
        yield DraftFinding(
            NOISY, f"huff says {said}.", "", symptom, covers=lambda case, check: check.name == "silent"
        )
