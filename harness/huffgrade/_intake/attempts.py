"""Which of a student's attempts is graded."""

from collections.abc import Collection

from .._records.base import doubt
from .._records.students import Identity
from .._text import counted
from .file_kinds import is_work
from .handin import Handin, Unpacked
from .unpack import unpack


def choose_attempt(
    handin: Handin, names: Collection[str], wanted: int | None = None
) -> tuple[Identity, Unpacked]:
    """The attempt that the staff named, counted from 1; or else the latest that holds code."""
    attempts = [*handin.earlier, handin]
    if len(attempts) == 1:
        return handin.who, unpack(handin, names)

    numbers = [wanted] if wanted else range(len(attempts), 0, -1)
    graded: tuple[int, Unpacked] | None = None
    has_other_code = False
    for number in numbers:
        found = unpack(attempts[number - 1], names)
        if not wanted and not _may_hold_code(found, names):
            continue
        if graded is None:
            graded = number, found
        elif found.key != graded[1].key:
            has_other_code = True
            break
    number, found = graded or (len(attempts), unpack(handin, names))

    attempt = attempts[number - 1]
    which = f"Attempt {number} of {len(attempts)}"
    if attempt is not handin:  # Doubts about the owner apply to every attempt.
        found.doubts += handin.doubts
    if has_other_code:
        found.doubts.append(doubt("attempt", f"{which} is graded, and an earlier one holds other code."))
    elif wanted:
        found.notes.append(f"{which} is graded, as the course staff chose.")
    elif number < len(attempts):
        found.notes.append(
            f"{which} is graded: there is no code in {counted(len(attempts) - number, 'later one')}."
        )
    else:
        found.notes.append(f"{which} is graded.")
    return handin.who.model_copy(update={"submitted": attempt.who.submitted}), found


def _may_hold_code(found: Unpacked, names: Collection[str]) -> bool:
    return bool(found.unread) or any(is_work(path, names, file.content) for path, file in found.files.items())
