"""How the programs are called, and the format that they must use. A spec says so, and a case may say otherwise."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Any, Literal, NamedTuple, get_args

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from huffref import BadLayout, Layout
from huffref.analysis.layouts import FORMAT_NAMES, format_named, layout_from
from huffref.common.words import suggest

from .calls import DRIVERS, Calls, calls_from
from .values import Section, SpecValueError, as_list, one_of

Program = Literal["huff", "unhuff"]
PROGRAMS: tuple[Program, ...] = get_args(Program)
PIPE = "|"
_FILES, _FILES_OF_BOTH = ("input", "output"), ("input", "output", "restored")
_NEEDS_INPUT = "expected a program and its {input}, as in `./huff {input}`"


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


class Step(NamedTuple):
    """One start of one program."""

    words: tuple[str, ...]
    answers: tuple[str, ...] = ()
    """Typed at its prompts, a line each."""


@dataclass(frozen=True)
class Command:
    steps: tuple[Step, ...]
    """The last one writes the output."""
    calls: Calls | None = None

    @classmethod
    def of(cls, line: str) -> "Command":
        """With no checks."""
        return _plain_command(line)

    def names(self, placeholder: str) -> bool:
        return any(placeholder in text for step in self.steps for text in (*step.words, *step.answers))


@lru_cache(maxsize=256)
def _plain_command(line: str) -> Command:
    return Command((Step(tuple(shlex.split(line))),))


def _words(line: Any, allowed: tuple[str, ...], *, pipes: bool = False) -> tuple[str, ...]:
    words = shlex.split(_placeholders(line, allowed)) if isinstance(line, str) else []
    if not words or "{" in words[0] or "\0" in line:
        raise ValueError(_NEEDS_INPUT)
    for stage in stages_of(words) if pipes else [words]:
        if (
            not stage
            or {PIPE, "&&", "||", ";", "2>", ">>"} & set(stage)
            or {stage[0], stage[-1]} & {"<", ">"}
        ):
            signs = "`< FILE`, `> FILE` and `|`" if pipes else "`< FILE` and `> FILE`"
            raise ValueError(f"only {signs} work without a shell; wrap the rest in sh -c '...'")
    return tuple(words)


def _case_command(line: str) -> str:
    _words(line, _FILES, pipes=True)
    if "{input}" not in line:
        raise ValueError(_NEEDS_INPUT)
    return line


def _step(value: Any, allowed: tuple[str, ...]) -> Step:
    if not isinstance(value, dict):
        return Step(_words(value, allowed))
    for key in value.keys() - {"run", "answers"}:
        raise SpecValueError(f"unknown key; {suggest(key, ['run', 'answers', *DRIVERS])}", key)
    words, answers = _words(value.get("run"), allowed), as_list(value.get("answers", []))
    if not isinstance(answers, list) or not all(isinstance(one, str) and "\n" not in one for one in answers):
        raise SpecValueError(
            'expected a line for each prompt, as in [1, "{input}"], with those quotes', "answers"
        )
    if answers and "<" in words:
        raise SpecValueError("a program that reads `< FILE` cannot be given answers too", "answers")
    return Step(words, tuple(_placeholders(one, allowed) for one in answers))


def _command(value: Any, allowed: tuple[str, ...] = _FILES) -> Command:
    if isinstance(value, dict) and len(value) == 1 and value.keys() <= DRIVERS.keys():
        ((language, written),) = value.items()
        calls = calls_from(language, written)
        if calls.uses("restored") and "restored" not in allowed:
            raise ValueError("`restored` goes with `both`; here the result is `output`")
        files = (f"{{{name}}}" if name in allowed else "-" for name in _FILES_OF_BOTH)
        return Command((Step((*calls.driver.starter, *files, *calls.statements)),), calls)
    steps = value if isinstance(value, list) and value else [value]
    return Command(tuple(_step(step, allowed) for step in steps))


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
CaseCommand = Annotated[str, AfterValidator(_case_command)]


class Commands(Section):
    huff: Annotated[Command, PlainValidator(lambda value: _command(value))] = Command.of("./huff {input}")
    unhuff: Annotated[Command, PlainValidator(lambda value: _command(value))] = Command.of("./unhuff {input}")
    both: Annotated[Command | None, PlainValidator(lambda value: _command(value, _FILES_OF_BOTH))] = None
    """One run that compresses and then restores, as where the tree is only in memory."""

    @model_validator(mode="after")
    def _both_stands_alone(self) -> "Commands":
        if self.both and self.model_fields_set != {"both"}:
            raise SpecValueError("`both` stands in place of `huff` and `unhuff`", "both")
        return self

    def changed(self, lines: Mapping[Program, str]) -> "Commands":
        """Only these then count as set."""
        commands = {"huff": self.huff, "unhuff": self.unhuff} | {
            str(program): Command.of(line) for program, line in lines.items()
        }
        return Commands.model_construct(set(lines), **commands)


class Outputs(Section):
    huff: Annotated[tuple[OutputName, ...], BeforeValidator(as_list), Field(min_length=1)] = ("{input}.huff",)
    """The first is `{output}`. `unhuff` gets them all."""
    unhuff: OutputName = "{input}.unhuff"
