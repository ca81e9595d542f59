"""How the programs are called, and the format that they must use. A spec says so, and a case may say otherwise."""

import re
import shlex
from functools import partial
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator

from huffref import BadLayout, Layout
from huffref.analysis.layouts import FORMAT_NAMES, format_named, layout_from
from huffref.common.words import suggest

from .values import Section, SpecValueError, as_list, one_of

Program = Literal["huff", "unhuff"]
PROGRAMS: tuple[Program, ...] = get_args(Program)
PIPE = "|"


def _format(value: Any) -> Layout | None:
    if isinstance(value, str):
        return format_named(one_of(value, [*FORMAT_NAMES, "any"], "format"))
    try:
        return layout_from(value)
    except BadLayout as error:
        raise SpecValueError(error.problem, *error.key) from None


def _programs(value: Any) -> Any:
    if value == "both":
        return PROGRAMS
    names = as_list(value)
    if not isinstance(names, list):
        return names
    return list(dict.fromkeys("unhuff" if name == "dehuff" else str(name) for name in names))


def _placeholders(text: str, allowed: tuple[str, ...]) -> str:
    for name in re.findall(r"(?<!\$)\{(\w*)\}", text):
        if name not in allowed:
            raise ValueError(f"{{{name}}} is no placeholder; {suggest(name, allowed)}")
    return text


def _command(command: str, *, pipes: bool = False) -> str:
    words = shlex.split(_placeholders(command, ("input", "output")))
    if "{input}" not in command or "{" in words[0] or "\0" in command:
        raise ValueError("expected a program and its {input}, as in `./huff {input}`")
    stages = stages_of(words) if pipes else [words]
    for stage in stages:
        if (
            not stage
            or {PIPE, "&&", "||", ";", "2>", ">>"} & set(stage)
            or {stage[0], stage[-1]} & {"<", ">"}
        ):
            allowed = "`< FILE`, `> FILE` and `|`" if pipes else "`< FILE` and `> FILE`"
            raise ValueError(f"only {allowed} work without a shell; wrap the rest in sh -c '...'")
    return command


def stages_of(words: list[str]) -> list[list[str]]:
    """The commands of a pipeline."""
    stages: list[list[str]] = [[]]
    for word in words:
        if word == PIPE:
            stages.append([])
        else:
            stages[-1].append(word)
    return stages


def _output_name(name: str) -> str:
    if "/" in name or name in ("", ".", "..", "{input}") or not name.isprintable():
        raise ValueError("expected the name of a new file beside the input, as in {input}.huff")
    return _placeholders(name, ("input", "stem"))


Format = Annotated[Layout | None, PlainValidator(_format)]
Programs = Annotated[tuple[Program, ...], BeforeValidator(_programs), Field(min_length=1)]
OutputName = Annotated[str, AfterValidator(_output_name)]
CaseCommand = Annotated[str, AfterValidator(partial(_command, pipes=True))]


class Commands(Section):
    huff: Annotated[str, AfterValidator(_command)] = "./huff {input}"
    unhuff: Annotated[str, AfterValidator(_command)] = "./unhuff {input}"


class Outputs(Section):
    huff: OutputName = "{input}.huff"
    unhuff: OutputName = "{input}.unhuff"
