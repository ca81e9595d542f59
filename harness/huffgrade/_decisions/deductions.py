"""Deductions that staff add or edit for everyone without touching the spec."""

from collections.abc import Sequence

from .._records import DefineDeduction, RecordEntry
from .._spec import Deduction, Rubric


def with_definitions(rubric: Rubric, entries: Sequence[RecordEntry]) -> Rubric:
    """Whichever was edited later counts: the record's, or the spec's."""
    manual = dict(rubric.manual)
    for action in (action for entry in entries for action in entry.actions):
        if not isinstance(action, DefineDeduction) or action.part not in manual:
            continue
        in_spec = rubric.manual[action.part].deductions.get(action.name)
        if not in_spec or (in_spec.points, in_spec.text) == action.over:
            defined = {action.name: Deduction(points=action.points, text=action.text)}
            part = manual[action.part]
            manual[action.part] = part.model_copy(update={"deductions": part.deductions | defined})
    return rubric.model_copy(update={"manual": manual})
