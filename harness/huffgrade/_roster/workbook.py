"""Excel workbooks: each sheet read as the CSV text that it would be saved as, and one column written back."""

import csv
import io
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._errors import UsageError
from .._files import ZIP_MAGIC

_MAX_CELLS = 5_000_000


def is_workbook(start: bytes) -> bool:
    return start.startswith(ZIP_MAGIC)


def sheets_as_csv(path: Path) -> dict[str, str]:
    """By title, those that are not hidden. Row n of a sheet is record n of its text."""
    values, formulas = _load(path, computed=True), _load(path, computed=False)
    texts = {}
    for sheet in values.worksheets:
        if sheet.sheet_state != "visible":
            continue
        if sheet.max_row * sheet.max_column > _MAX_CELLS:
            raise UsageError(f"{path}: the sheet '{sheet.title}' is too large; save it as CSV")
        out = io.StringIO()
        writer = csv.writer(out, lineterminator="\n")
        for row in sheet.iter_rows(min_row=1, min_col=1):
            for cell in row:
                # A formula that gives empty text has the type `str`; one that was never computed has `n`.
                has_no_value = cell.value is None and cell.data_type == "n"
                if has_no_value and formulas[sheet.title][cell.coordinate].value:
                    raise UsageError(
                        f"{path}: the formula in {cell.coordinate} has no stored value; "
                        "open the file in a spreadsheet and save it"
                    )
            writer.writerow(map(_text_of, row))
        texts[sheet.title] = out.getvalue()
    return texts


def with_cells(path: Path, sheet: str, column: int, values: Mapping[int, float]) -> bytes:
    """The workbook with these rows of one column replaced. Rows count from 1, and columns from 0."""
    book, out = _load(path, computed=False), io.BytesIO()
    for row, value in values.items():
        book[sheet].cell(row, column + 1).value = value
    book.save(out)
    return out.getvalue()


def _load(path: Path, *, computed: bool) -> Any:
    import openpyxl  # Late: it is slow to import.

    content = path.read_bytes()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles and extensions.
            return openpyxl.load_workbook(io.BytesIO(content), data_only=computed)
    except Exception as error:  # A damaged file raises whatever the XML or zip reader does.
        raise UsageError(
            f"{path}: this is no .xlsx workbook that can be read ({error}); save it as .xlsx, or export it as CSV"
        ) from None


def _text_of(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if "%" in cell.number_format:  # 85% is stored as 0.85, which is not the mark that was meant.
        return f"{value * 100:.15g}%"
    digits = str(value) if isinstance(value, int) else f"{value:.15g}"
    return digits.zfill(len(cell.number_format)) if set(cell.number_format) == {"0"} else digits
