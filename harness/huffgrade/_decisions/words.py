"""Entries of the record, in words for staff."""

from .._records import (
    Accept,
    Action,
    Claim,
    Clear,
    Comment,
    Continue,
    Deduct,
    DefineDeduction,
    Divide,
    Exported,
    Looked,
    Patch,
    Released,
    SetNumber,
    SetPart,
    SetText,
    Undo,
    Waive,
)
from .._text import counted, listed, number_text


def described(action: Action) -> str:
    match action:
        case SetPart():
            return f"{action.part} {number_text(action.points)}"
        case Deduct():
            at = f" at {action.place}" if action.place else ""
            return f"deduction {action.name}{at}" + (f' "{action.comment}"' if action.comment else "")
        case Comment():
            return f'comment{f" at {action.place}" if action.place else ""} "{action.text}"'
        case SetNumber():
            return f"{action.do} {number_text(action.value)}"
        case SetText():
            return f"{action.do} {action.value}"
        case Accept():
            return f"accept {action.kind}"
        case Waive():
            return f"waive {action.case}"
        case Patch():
            terms = f" for a fee of {action.fee}" if action.fee else ""
            terms += f" for a share of {number_text(100 * action.share)}%" if action.share is not None else ""
            return f"patch {listed(file.path for file in action.files)}{terms}"
        case Clear():
            return f"no {action.cell.removeprefix('part ')}"
        case Undo():
            return f"undo {action.entry}"
        case Continue():
            return f"take over the decisions on {action.earlier_id}"
        case DefineDeduction():
            return (
                f'deduction {action.name} of {action.part} is {number_text(action.points)}, "{action.text}"'
            )
        case Divide():
            return (
                f"divide {counted(len(action.students), 'student')} and {counted(len(action.parts), 'part')}"
            )
        case Claim():
            return f"claim {action.submission}"
        case Looked():
            return f"looked at {listed(action.subject[::2])}"
        case Released():
            return f"release {counted(len(action.scores), 'score')}"
        case Exported():
            return (
                f"export to {action.to}, '{action.column}', a column of {counted(len(action.cells), 'row')}"
            )
    return action.do
