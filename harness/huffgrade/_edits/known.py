"""The languages whose sources can be edited."""

from collections.abc import Iterator, Mapping, Sequence

from .._languages import language_of
from .c import C, Cpp
from .calls import call_edits
from .edit import Edit
from .expressions import expression_edits
from .java import Java
from .names import name_edits
from .omissions import omissions
from .python import Python
from .source import Dialect, Source
from .statements import statement_edits
from .unread import favouring_unread

_DIALECTS: dict[str, Dialect] = {
    "tree_sitter_c": C(),
    "tree_sitter_cpp": Cpp(),
    "tree_sitter_java": Java(),
    "tree_sitter_python": Python(),
}
_LARGEST_SOURCE, _MOST_SOURCES = 200_000, 60


def sources_to_edit(files: Mapping[str, bytes]) -> list[Source]:
    """The largest are taken for tables or libraries, and left out."""
    usable = [path for path in files if len(files[path]) <= _LARGEST_SOURCE and language_of(path).suffixes]
    usable.sort(key=lambda path: (path.count("/"), path))
    grammars = {path: language_of(path).grammar(path, files) for path in usable[:_MOST_SOURCES]}
    return [
        Source(path, files[path], grammar, _DIALECTS[grammar])
        for path, grammar in grammars.items()
        if grammar in _DIALECTS
    ]


def edits_of(source: Source, all_sources: Sequence[Source]) -> Iterator[Edit]:
    edits = (
        *expression_edits(source),
        *statement_edits(source),
        *call_edits(source),
        *name_edits(source, all_sources),
        *omissions(source, all_sources),
        *source.dialect.own_edits(source, all_sources),
    )
    changing = [
        edit for edit in edits if edit.change.text != source.text[edit.change.start : edit.change.end]
    ]
    return favouring_unread(changing, source, all_sources)
