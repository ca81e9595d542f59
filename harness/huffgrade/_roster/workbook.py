"""Excel workbooks. Each sheet is read as the CSV text that it would be saved as."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Mapping
from datetime import datetime, time
from pathlib import Path
from typing import Any

from .._errors import UsageError
from .._files import ZIP_MAGIC
from .._text import size_text

_MAX_UNPACKED_BYTES, _MAX_CELLS, _MAX_ROWS = 20_000_000, 1_000_000, 100_000
_RANGE = re.compile(
    rb'<(?:\w+:)?(?:mergeCell|hyperlink)\b[^<>]*?\bref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"'
)


def is_workbook(start: bytes) -> bool:
    return start.startswith(ZIP_MAGIC)


def sheets_as_csv(path: Path) -> dict[str, str]:
    """By title, those that are not hidden. Row n of a sheet is record n of its text."""
    values, formulas = _load(path, computed=True), _load(path, computed=False)
    texts = {}
    for sheet in values.worksheets:
        if sheet.sheet_state != "visible":
            continue
        cells = _filled_cells(sheet)
        # A formula that gives empty text has the type `str`; one that was never computed has `n`.
        for place, formula in _filled_cells(formulas[sheet.title]).items():
            if place not in cells and sheet.cell(*place).data_type == "n":
                raise UsageError(
                    f"{path}: the formula in {formula.coordinate} has no stored value; "
                    "open the file in a spreadsheet and save it"
                )
        rows, columns = (max((place[axis] for place in cells), default=0) for axis in (0, 1))
        if rows > _MAX_ROWS or rows * columns > _MAX_CELLS:
            raise _too_large(
                path, f"the sheet '{sheet.title}' has values in {rows:,} rows by {columns:,} columns"
            )
        out = io.StringIO()
        csv.writer(out, lineterminator="\n").writerows(
            [
                _text_of(cells[row, column]) if (row, column) in cells else ""
                for column in range(1, columns + 1)
            ]
            for row in range(1, rows + 1)
        )
        texts[sheet.title] = out.getvalue()
    return texts


def _filled_cells(sheet: Any) -> dict[tuple[int, int], Any]:
    """openpyxl's own ways to list them make every cell up to the last that has a format."""
    return {place: cell for place, cell in sheet._cells.items() if cell.value is not None}


def workbook_with_cells(path: Path, sheet: str, column: int, values: Mapping[int, float]) -> bytes:
    """The workbook with these rows of one column replaced. Rows count from 1, and columns from 0."""
    book, out = _load(path, computed=False), io.BytesIO()
    for row, value in values.items():
        book[sheet].cell(row, column + 1).value = value
    book.save(out)
    return out.getvalue()


def _load(path: Path, *, computed: bool) -> Any:
    import openpyxl  # Late: it is slow to import.

    try:
        _require_small(path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles and extensions.
            return openpyxl.load_workbook(io.BytesIO(path.read_bytes()), data_only=computed)
    except UsageError:
        raise
    except Exception as error:  # A damaged file raises whatever the XML or zip reader does.
        raise UsageError(
            f"{path}: this is not an .xlsx workbook that can be read ({error}); save it as .xlsx, or export it as CSV"
        ) from None


def _require_small(path: Path) -> None:
    from openpyxl.worksheet.cell_range import CellRange

    with zipfile.ZipFile(path) as book:
        parts = [part for part in book.infolist() if "/media/" not in part.filename]
        if sum(part.file_size for part in parts) > _MAX_UNPACKED_BYTES:
            raise _too_large(path, f"it unpacks to over {size_text(_MAX_UNPACKED_BYTES)}")
        sizes = [
            CellRange(found.decode()).size for part in parts for found in _RANGE.findall(book.read(part))
        ]
    if (
        sum(size["rows"] * size["columns"] for size in sizes) > _MAX_ROWS
    ):  # openpyxl makes each of their cells.
        raise _too_large(path, f"it has over {_MAX_ROWS:,} merged or linked cells")


def _too_large(path: Path, why: str) -> UsageError:
    return UsageError(f"{path} is too large, as {why}; save the table as CSV")


def _text_of(cell: Any) -> str:
    value = cell.value
    shows_time = re.search("(?i)h", re.sub(r'\[\$.*?\]|".*?"', "", cell.number_format))
    if isinstance(value, datetime) and value.time() == time() and not shows_time:
        return str(value.date())
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if "%" in cell.number_format:  # 85% is stored as 0.85, which is not the mark that was meant.
        return f"{value * 100:.15g}%"
    digits = str(value) if isinstance(value, int) else f"{value:.15g}"
    return digits.zfill(len(cell.number_format)) if set(cell.number_format) == {"0"} else digits
