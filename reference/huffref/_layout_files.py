"""Finding the layout in a YAML file: a spec, perhaps through `extends`, or a layout alone."""

import os
from dataclasses import replace
from pathlib import Path

from ._declared import layout_from
from ._errors import BadLayout, UnknownFormat
from ._formats import FORMAT_NAMES, format_named
from ._layout import Layout
from .common.documents import BadDocument, Document, last_to_set, with_ancestors
from .common.words import suggest


def layout_in_file(path: Path) -> Layout:
    try:
        return _layout_in(path)
    except RecursionError:
        raise UnknownFormat(f"{path} names itself as its format") from None
    except BadDocument as error:
        raise BadLayout(str(error)) from None


def _layout_in(path: Path) -> Layout:
    if not os.path.isfile(path):
        raise UnknownFormat(f"'{path}' is neither a format nor a file; {suggest(path.name, FORMAT_NAMES)}")
    # Of the grader's built-in specs, only the format matters here.
    formats = {name: name for name in FORMAT_NAMES} | {"open": "any", "hbt-decoder": "hbt"}
    built_in = {name: Document(Path(name), {"format": format}, {}) for name, format in formats.items()}
    documents = with_ancestors(path, built_in)
    with_format = last_to_set("format", documents) or last_to_set("header", documents)
    if with_format is None:
        raise UnknownFormat(f"{path} prescribes no format")
    layout = _layout_given_by(with_format)
    with_ties = last_to_set("ties", documents)
    if with_ties is None:
        return layout
    try:
        return replace(layout, ties=str(with_ties.data["ties"]).lower())
    except BadLayout as error:
        raise BadDocument(f"{with_ties.where(('ties',))}: {error}") from None


def _layout_given_by(document: Document) -> Layout:
    in_spec = "format" in document.data
    declared = document.data["format"] if in_spec else document.data
    if isinstance(declared, str):
        if declared.lower() in ("any", "open"):
            raise UnknownFormat(f"{document.path} prescribes no format")
        return format_named(declared.lower()) or _layout_in(document.path.parent / declared)
    try:
        return layout_from(declared)
    except BadLayout as error:
        key = ("format", *error.key) if in_spec else error.key
        raise BadDocument(f"{document.where(key)}: {error}") from None
