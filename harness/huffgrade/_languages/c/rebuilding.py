"""Building again only what an edit changes, by the compiler's calls that the first build made."""

import posixpath
import re
from collections.abc import Iterator, Mapping

from ..._files import digest
from ..._source_paths import placed
from ..base import Rebuild, Tooling, reachable
from .calls import SKIPPED_WITH_A_VALUE, WITH_A_VALUE, CompilerCall, Unit, calls_in, program_name, units_of

_INCLUDE = re.compile(rb'include\s*["<]([^">\n]+)')
_QUICK = ("-O0", "-g0", "-pipe", "-U_FORTIFY_SOURCE")


class Relinker:
    def __init__(self, built: Tooling) -> None:
        self._built, self._calls = built, list(calls_in(built.compiles))
        self._objects = {
            call.object_of(unit): unit for call in self._calls if not call.links for unit in call.units
        }
        self._call_of = {unit.source: call for call in self._calls for unit in call.units}
        links = {program_name(call.output): call for call in self._calls if call.links}
        self._links = {path: links.get(program_name(path)) for path in built.program_paths}
        self._units = {path: units_of([posixpath.basename(path)], built.compiles) for path in self._links}
        self._included = {
            path: {
                posixpath.basename(name.decode(errors="replace")).lower()
                for name in _INCLUDE.findall(content)
            }
            for path, content in built.files.items()
        }

    def __call__(self, edited: Mapping[str, bytes], *, quick: bool) -> Iterator[Rebuild]:
        for path, link in self._links.items():
            if not link:
                continue
            made: dict[str, str] = {}
            for unit in {unit.source: unit for unit in self._units[path]}.values():
                changes = [
                    part for one in self._files_of(unit) if one in edited for part in (one, edited[one])
                ]
                if changes or unit.source in (one.source for one in link.units):
                    flags = _QUICK if quick and changes else ()
                    made[unit.source] = f"{self._built.scratch}/{digest(unit.source, flags, *changes)[:16]}.o"
                    yield self._compile(unit, flags, made[unit.source])
            yield self._link(link, made, f"{self._built.home}/{path}")

    def _files_of(self, unit: Unit) -> list[str]:
        """By their names alone, so it may be too many."""

        def includes(path: str) -> list[str]:
            names = self._included.get(path, ())
            return [other for other in self._included if posixpath.basename(other).lower() in names]

        return reachable([posixpath.relpath(unit.source, self._built.home)], includes)

    def _compile(self, unit: Unit, flags: tuple[str, ...], output: str) -> Rebuild:
        call, kept = self._call_of[unit.source], list[str]()
        language: tuple[str, ...] = ()
        source: tuple[str, ...] = (unit.source,)
        for words in _options(call):
            if words[0] == "-x":
                language = words
            elif not words[0].startswith("-") and placed(call.folder, words[0]) == unit.source:
                source = (*language, words[0])
            elif words[0].startswith("-") and not words[0].startswith(
                ("-o", "-l", "-L", "-M", "-Wl,", "-Xlinker")
            ):
                kept += words
        limit = ("-ferror-limit=0",) if "clang" in call.compiler and self._built.has("clang") else ()
        return Rebuild(
            (call.compiler, *kept, *flags, *limit, "-c", *source, "-o", output), call.folder, output
        )

    def _link(self, call: CompilerCall, made: Mapping[str, str], output: str) -> Rebuild:
        arguments: list[str] = []
        for words in _options(call):
            path = placed(call.folder, words[0])
            source = self._objects[path].source if path in self._objects else path
            if not words[0].startswith(("-o", "-x")):
                arguments += [made[source]] if source in made else words
        # An object that came from a library goes first, so that the library's copy is not taken.
        first = [one for one in made.values() if one not in arguments]
        return Rebuild(
            (call.compiler, *first, *arguments, "-o", output), call.folder, output, is_a_compile=False
        )


def _options(call: CompilerCall) -> Iterator[tuple[str, ...]]:
    """Each with its value, if it has one."""
    words = iter(call.arguments)
    for word in words:
        yield (word, next(words, "")) if word in ("-o", *WITH_A_VALUE, *SKIPPED_WITH_A_VALUE) else (word,)
