"""What a fitted spec checks and what it cannot, in words."""

from collections.abc import Iterator, Sequence

from .._judge import GROWTH
from .._text import listed
from .draft_spec import DraftSpec
from .fitted_cases import TriedCase


def what_it_checks(draft: DraftSpec, tried: Sequence[TriedCase], *, stores_counts: bool) -> Iterator[str]:
    spec, has_solution = draft.spec, "solution" in draft.data
    checks = {name for one in tried if not one.left_out for name in one.case.checks}
    if "huff" not in spec.programs:
        yield "There is no encoder, so no tree is checked."
    elif "optimal" in checks:
        yield f"Each case checks that the {'codes are' if spec.codes else 'tree is'} optimal."
    elif GROWTH in checks:
        yield "The case optimal-tree checks that the tree is optimal, from how the file grows."
    else:
        yield "NOTHING CHECKS THAT THE TREE IS OPTIMAL: see the reason at the case optimal-tree."
    if costly := [
        one.case.id for one in tried if one.failed_checks & {"optimal", GROWTH} and _is_only_costly(one)
    ]:
        yield f"THE SOLUTION'S OWN TREE IS NOT OPTIMAL in {listed(costly)}. Fix it, and run init again."
    if spec.codes and not spec.codes.bits:
        yield "Only the table of codes is read, and no encoded text."
    if spec.in_one_run and "payload" not in checks:
        yield "One run compresses and restores, so nothing shows that the text is restored from the file alone."
    elif not spec.layout and not spec.codes and not has_solution:
        yield "Nothing checks the format, so the two programs need only agree with each other."
    if spec.layout.table.fixes_ties if spec.layout else has_solution and stores_counts and not spec.codes:
        rule = f" (the tie rule {spec.layout.ties})" if spec.layout else ""
        advice = " If the handout does not specify ties, use --any-format." if len(spec.programs) == 2 else ""
        yield (
            f"The file contains counts, and readers build the tree again, so students must "
            f"break ties as the solution does{rule}. Any other order loses points.{advice}"
        )


def _is_only_costly(one: TriedCase) -> bool:
    """And not a failure to write a right file at all."""
    return bool(
        one.result and not one.result.failed_text and one.failed_checks <= {"optimal", GROWTH, "size"}
    )
