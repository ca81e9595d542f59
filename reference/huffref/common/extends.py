"""Following `extends` from a spec to those that it builds on. The reference and the grader both use this."""

import os
from collections.abc import Mapping
from pathlib import Path

from .._course_formats import COURSE_FORMATS
from .documents import BadDocument, Document, read_yaml
from .words import suggest


def spec_named(name: str, folder: Path, built_in: Mapping[str, Path | Document]) -> Path | Document:
    """A user's file wins over a course's spec of the same name, which may have been added after it."""
    if name.removesuffix("-decoder") in COURSE_FORMATS and os.path.isfile(folder / name):
        return folder / name
    return built_in.get(name, folder / name)


def with_ancestors(path: Path, built_in: Mapping[str, Path | Document]) -> list[Document]:
    """The spec at `path` and all that it extends, the furthest first, so that a later one's keys win."""
    documents = [read_yaml(path)]
    while "extends" in (child := documents[0]).data:
        name, where = str(child.data["extends"]), child.where(("extends",))
        parent = spec_named(name, child.path.parent, built_in)
        if isinstance(parent, Path):
            if not os.path.isfile(parent):
                problem = f"'{name}' is neither a file nor a built-in spec; {suggest(name, built_in)}"
                raise BadDocument(f"{where}: {problem}")
            if any(parent.resolve() == document.path.resolve() for document in documents):
                raise BadDocument(f"{where}: this spec ends up extending itself")
            parent = read_yaml(parent)
        documents.insert(0, parent)
    return documents


def last_to_set(key: str, documents: list[Document]) -> Document | None:
    """The document whose value for this key counts."""
    return next((document for document in reversed(documents) if key in document.data), None)
