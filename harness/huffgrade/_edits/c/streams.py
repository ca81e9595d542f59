"""Edits for a call that reads or writes the standard streams, where one of the program's files was meant."""

from collections.abc import Iterator, Sequence

from ..edit import Edit
from ..source import Source, arguments_of
from .syntax import calls_of

_WITH_A_STREAM = {
    "getchar": "fgetc({stream})",
    "putchar": "fputc({arguments}, {stream})",
    "printf": "fprintf({stream}, {arguments})",
}


def stream_edits(source: Source, all_sources: Sequence[Source]) -> Iterator[Edit]:
    headers = (one for one in all_sources if f'{one.path.rpartition("/")[2]}"' in source.text)
    shared = {
        one.name: one.type
        for header in headers
        for one in header.variables
        if one.end == header.root.end_byte
    }
    for name, form in _WITH_A_STREAM.items():
        for call in calls_of(source, name):
            arguments = ", ".join(map(source.of, arguments_of(call)))
            for stream, type in (shared | source.variables_at(call)).items():
                if type == "FILE*":
                    text = form.format(stream=stream, arguments=arguments)
                    yield source.edit("name", 0.1 if name == "printf" else 0.6, call, text)
