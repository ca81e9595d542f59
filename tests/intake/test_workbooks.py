from datetime import date, datetime

import openpyxl
import pytest

from huffgrade import UsageError
from huffgrade._roster.workbook import sheets_as_csv
from support import write, zip_of


def as_csv(tmp_path, *cells, change=None):
    book = openpyxl.Workbook()
    book.active.append(cells)
    if change:
        change(book.active)
    book.save(tmp_path / "a.xlsx")
    return sheets_as_csv(tmp_path / "a.xlsx")["Sheet"]


def test_a_date_gets_no_time_that_nobody_typed(tmp_path):
    assert as_csv(tmp_path, date(2026, 2, 5), datetime(2026, 2, 5)) == "2026-02-05,2026-02-05 00:00:00\n"


def test_a_format_in_the_last_row_adds_no_rows_and_a_value_there_is_refused(tmp_path):
    assert (
        as_csv(tmp_path, "id", change=lambda sheet: setattr(sheet["B1048576"], "number_format", "0.0"))
        == "id\n"
    )
    with pytest.raises(UsageError, match="has values in 1,048,576 rows"):
        as_csv(tmp_path, "id", change=lambda sheet: setattr(sheet["B1048576"], "value", 1))


@pytest.mark.parametrize(
    ("part", "told"),
    [(" " * 20_000_001, "over 20 MB"), ('<mergeCell ref="A1:XFD1048576"/>', "merged")],
    ids=["large", "merged"],
)
def test_a_workbook_that_would_take_minutes_is_refused(tmp_path, part, told):
    with pytest.raises(UsageError, match=told):
        sheets_as_csv(write(tmp_path, {"a.xlsx": zip_of({"xl/worksheets/sheet1.xml": part})}) / "a.xlsx")
