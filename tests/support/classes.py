"""Whole classes, from a download to a filled gradebook, with scripts for programs so that it is quick."""

import csv
import io
import zipfile
from pathlib import Path

import openpyxl

from huffgrade._export.gradebook import fill_gradebook
from support import copier, spec_file, undiagnosed, write

SPEC = """
title: Huffman
build: none
checks: [round-trip]
cases: [{id: a, input: {text: abb}, points: 6}, {id: b, input: {text: go go}, points: 4}]
"""
RIGHT = copier()
SIX = copier('grep -q go "$1" && exit 1')
NEEDS_A_MODULE = copier('grep -q go "$1" && echo "ImportError: no bits" >&2 && exit 1')
REPORT = {"report.pdf": "%PDF"}


def flat(prefix, files):
    """Each student's files differ, so that none is another's twin."""
    return {
        prefix + name: f"{text}# {prefix}\n" if text[:2] == "#!" else text for name, text in files.items()
    }


def workbook(text, **other_sheets):
    """CSV text as a spreadsheet would hold it, with numbers as numbers."""
    book = openpyxl.Workbook()
    for title, content in {"Sheet": text, **other_sheets}.items():
        sheet = book[title] if title in book else book.create_sheet(title)
        for row in csv.reader(io.StringIO(content)):
            sheet.append(
                [float(cell) if cell.replace(".", "", 1).isdigit() else cell or None for cell in row]
            )
    book.save(out := io.BytesIO())
    return out.getvalue()


class Desk:
    """A teaching assistant's folder."""

    def __init__(self, folder: Path):
        self.folder, self.out = folder, folder / "out"

    def grade(self, download, roster=None, marks=None, rubric="{}"):
        with zipfile.ZipFile(self.folder / "download.zip", "w") as archive:
            for name, content in download.items():
                archive.writestr(name, content)
        tables = {
            name: self._saved(name, text) for name, text in (("roster", roster), ("marks", marks)) if text
        }
        spec = spec_file(self.folder, f"{SPEC}rubric: {rubric}")
        self.results = undiagnosed.grade(
            self.folder / "download.zip", spec, self.out, jobs=1, drop_missing=True, **tables
        )
        return {entry.id: entry for entry in self.results.submissions}

    def export(self, kind, book, column=None, replace=()):
        """The cells of the column that was filled, and what export has to say."""
        filled = fill_gradebook(self.results, kind, self._saved("book", book), column, None, replace)
        text = filled.content.decode(filled.table.text.encoding).removeprefix("\ufeff")
        rows = list(csv.reader(io.StringIO(text), delimiter=filled.table.delimiter))[
            -len(filled.table.rows) :
        ]
        return [row[filled.column_number] for row in rows], filled

    def _saved(self, name, content):
        return write(self.folder, {name: content}) / name
