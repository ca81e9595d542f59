"""For a solution that is a class or some functions: the calls that might compress and restore, by their usual names."""

import re
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from .._files import Files
from .._languages import language_of
from .._source_paths import is_test
from .._sources import sources_in, text_of
from .._spec import DRIVERS
from .entry_names import says_restore

_CODER = re.compile(r"(?i)compress|encode|pack|decode|expand")
_DEFINITION = re.compile(
    r"^(?P<indent>[ \t]*)(?:(?:def|(?:export )?(?:async )?function|(?:export )?const) "
    r"|(?!(?:return|new|else|private|with|if|elif|while|for)\b)(?:[\w<>\[\],.]+ +)+|(?=\w+\(.*\{$))"
    r"(?P<name>[a-z]\w*)(?: = (?:async )?)?\((?P<parameters>[^()]*)\)[^;\n]*(?:\{|:|=>.*|\n\s*\{)\s*(?:(?:#|//).*)?$",
    re.MULTILINE,
)
_NOT_A_NAME = ("if", "for", "while", "switch", "catch", "main", "try", "return")


class Function(NamedTuple):
    language: str
    owner: str
    """Its class, or else its module."""
    name: str
    parameters: tuple[str, ...]
    is_method: bool

    def __str__(self) -> str:
        return f"{self.owner}.{self.name}({', '.join(self.parameters)})"


def functions_in(files: Files) -> list[Function]:
    """In the files whose names speak of Huffman, if there are any."""
    languages = {language_of(driver.file): name for name, driver in DRIVERS.items()}
    paths = [path for path in sources_in(files) if language_of(path) in languages and not is_test(path)]
    named = [path for path in paths if re.search("(?i)huff", path.stem)]
    return [
        function
        for path in sorted(named or paths, key=lambda path: len(path.stem))
        for function in _functions_of(
            path, text_of(files[str(path)].content).replace("\r", ""), languages[language_of(path)]
        )
    ]


def _functions_of(path: PurePosixPath, text: str, language: str) -> Iterator[Function]:
    for found in _DEFINITION.finditer(text):
        classes = re.findall(r"^(?:export (?:default )?)?class (\w+)", text[: found.start()], re.MULTILINE)
        is_method = language == "java" or bool(found["indent"] and classes)
        owner = classes[-1] if is_method and language != "java" else path.stem
        plain = re.sub(r"<[^<>]*>|\[[^\[\]]+\]", "", " ".join(found["parameters"].split()))
        parameters = tuple(one.strip() for one in plain.split(",") if one.strip() not in ("", "self", "cls"))
        if found["name"] not in _NOT_A_NAME and (is_method or not found["indent"]) and owner.isidentifier():
            yield Function(language, owner, found["name"], parameters, is_method)


def likely_calls(functions: list[Function]) -> Iterator[dict[str, Any]]:
    """Each as keys of a spec."""
    coders = [one for one in functions if _CODER.search(one.name)]
    coders.sort(key=lambda one: (len(_CODER.sub("", one.name)) > 2, "compress" not in one.name.lower()))
    pairs = [
        (pack, unpack)
        for pack in coders
        for unpack in coders
        if pack.owner == unpack.owner and not says_restore(pack.name) and says_restore(unpack.name)
        if ("compress" in pack.name.lower()) == ("compress" in unpack.name.lower()) or len(coders) == 2
    ]
    for pack, unpack in pairs[:3]:
        earlier = [one for one in functions[: functions.index(pack)] if one.owner == pack.owner]
        stages = [
            one.name for one in earlier if not one.parameters and re.match("make|build|create|gen", one.name)
        ]
        yield from _calls_of(pack, unpack, stages)


def _calls_of(pack: Function, unpack: Function, stages: list[str]) -> Iterator[dict[str, Any]]:
    """`stages` are methods that may have to be called first, such as `makeTree`."""
    owner, language = pack.owner, pack.language
    counts = len(pack.parameters), len(unpack.parameters)

    def apart(arguments: str, start: str = "") -> dict[str, Any]:
        functions = {"huff": pack, "unhuff": unpack}
        return {
            program: {language: f"{start}{owner}.{one.name}({arguments})"}
            for program, one in functions.items()
        }

    def together(*calls: str) -> dict[str, Any]:
        return {"commands": {"both": {language: "; ".join(calls)}}}

    if counts == (2, 2):
        yield {"commands": apart("{input}, {output}")}
    if counts == (3, 3):
        yield {
            "commands": apart("{input}, {output}, 'side-1'"),
            "outputs": {"huff": ["{input}.huff", "side-1"]},
        }
    prepared = [f"coder.{name}()" for name in stages]
    if counts == (1, 2) and pack.is_method:
        yield together(
            f"coder = {owner}({{input}})",
            *prepared,
            f"coder.{pack.name}({{output}})",
            f"coder.{unpack.name}({{output}}, {{restored}})",
        )
    for data in ("bytes", "text") if counts[0] == 1 else ():
        if counts[1] == 1:
            yield {"commands": apart(data, "output = ")}
        elif counts[1] == 2 and language != "java":
            yield together(
                f"output, tree = {owner}.{pack.name}({data})",
                f"restored = {owner}.{unpack.name}(output, tree)",
            )
        for made_from in (data, "", "counts") if pack.is_method and counts[1] == 1 else ():
            yield together(
                f"coder = {owner}({made_from})",
                *prepared,
                f"output = coder.{pack.name}({data})",
                f"restored = coder.{unpack.name}(output)",
            )
