"""A whole spec."""

import re
import shlex
from dataclasses import replace
from functools import lru_cache
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, field_validator, model_validator

from huffref import BadLayout, Layout
from huffref.analysis.layouts import FORMAT_NAMES, TIE_RULE_NAMES, format_named, layout_from
from huffref.common.words import suggest

from .cases import CaseSpec, CheckNames, Domain, Limits, Ratio
from .generators import InputDomain
from .rubric import Contest, Rescue, Rubric
from .values import Section, SpecValueError, as_list, one_of

Program = Literal["huff", "unhuff"]
PROGRAMS: tuple[Program, ...] = get_args(Program)

BUILD_LIMITS = Limits(
    cpu=60, memory=2_000_000_000, output=128_000_000, printed=8_000_000, files=5000, processes=256
)
MEMCHECK_LIMITS = Limits(cpu=30, memory=2_000_000_000)

_split = lru_cache(shlex.split)


def _format(value: Any) -> Layout | None:
    if isinstance(value, str):
        return format_named(one_of(value, [*FORMAT_NAMES, "any"], "format"))
    try:
        return layout_from(value)
    except BadLayout as error:
        raise SpecValueError(error.problem, *error.key) from None


def _placeholders(text: str, allowed: tuple[str, ...]) -> str:
    for name in re.findall(r"(?<!\$)\{(\w*)\}", text):
        if name not in allowed:
            raise ValueError(f"{{{name}}} is no placeholder; {suggest(name, allowed)}")
    return text


def _command(command: str) -> str:
    words = shlex.split(_placeholders(command, ("input", "output")))
    if "{input}" not in command or "{" in words[0] or "\0" in command:
        raise ValueError("expected a program and its {input}, as in `./huff {input}`")
    if {"|", "&&", "||", ";", "2>", ">>"} & set(words) or {words[0], words[-1]} & {"<", ">"}:
        raise ValueError("only `< FILE` and `> FILE` work without a shell; wrap the rest in sh -c '...'")
    return command


def _output_name(name: str) -> str:
    if "/" in name or name in ("", ".", "..", "{input}") or not name.isprintable():
        raise ValueError("expected the name of a new file beside the input, as in {input}.huff")
    return _placeholders(name, ("input", "stem"))


class Commands(Section):
    huff: Annotated[str, AfterValidator(_command)] = "./huff {input}"
    unhuff: Annotated[str, AfterValidator(_command)] = "./unhuff {input}"


class Outputs(Section):
    huff: Annotated[str, AfterValidator(_output_name)] = "{input}.huff"
    unhuff: Annotated[str, AfterValidator(_output_name)] = "{input}.unhuff"


class Build(Section):
    command: str | None = Field(default=None, pattern=r"^[^\x00]+$")
    """With none: `make` for the programs if there is a makefile, else a direct compile."""
    flags: str = Field(default="-O2", pattern=r"^[^\x00]*$")
    files: Annotated[tuple[str, ...], BeforeValidator(as_list)] = ()
    keep: Annotated[tuple[str, ...], BeforeValidator(as_list)] = ()
    forbid: tuple[Rescue, ...] = ()
    limits: Limits = BUILD_LIMITS

    @field_validator("limits")
    @classmethod
    def _with_defaults(cls, limits: Limits) -> Limits:
        return BUILD_LIMITS.under(limits)

    @field_validator("forbid", mode="before")
    @classmethod
    def _all(cls, value: Any) -> Any:
        if value == "all":
            return [name for name in get_args(Rescue) if name != "other-compiler"]
        return as_list(value)


class Spec(Section):
    title: str = "Huffman coding"
    format: Annotated[Layout | None, PlainValidator(_format)] = None
    ties: Annotated[str, AfterValidator(lambda name: one_of(name, TIE_RULE_NAMES, "tie rule"))] | None = None
    solution: str | None = Field(default=None, pattern=r"^[^\x00]+$")
    domain: Domain = "bytes"
    programs: tuple[Program, ...] = Field(default=PROGRAMS, min_length=1)
    build: Annotated[Build | None, BeforeValidator(lambda value: None if value == "none" else value)] = (
        Build()
    )
    commands: Commands = Commands()
    outputs: Outputs = Outputs()
    limits: Limits = Limits()
    memcheck_limits: Limits = MEMCHECK_LIMITS
    checks: CheckNames | None = None
    max_ratio: Ratio | None = None
    solution_ratio: Ratio | None = None
    abort_rejects: bool = False
    repeats: int = Field(default=3, ge=1, le=25)
    cases: tuple[CaseSpec, ...] = Field(min_length=1)
    rubric: Rubric = Rubric()
    withheld: tuple[str, ...] = ()
    """What a students' bundle leaves out, in words."""

    @field_validator("memcheck_limits")
    @classmethod
    def _with_defaults(cls, limits: Limits) -> Limits:
        return MEMCHECK_LIMITS.under(limits)

    @field_validator("programs", mode="before")
    @classmethod
    def _both(cls, value: Any) -> Any:
        if value == "both":
            return PROGRAMS
        names = as_list(value)
        if not isinstance(names, list):
            return names
        return list(dict.fromkeys("unhuff" if name == "dehuff" else str(name) for name in names))

    @model_validator(mode="after")
    def _coherent(self) -> "Spec":
        has_course_files = self.solution or any(case.compressed for case in self.cases)
        if self.format is None and not has_course_files and set(self.programs) != set(PROGRAMS):
            raise SpecValueError(
                "one program alone can be judged only against a format or a solution; name one", "programs"
            )
        if not has_course_files and (self.solution_ratio or any(case.solution_ratio for case in self.cases)):
            raise SpecValueError(
                "`solution_ratio` needs a solution to compare with; name its folder", "solution"
            )
        ids = [case.id for case in self.cases]
        for index, case_id in enumerate(ids):
            if case_id in ids[:index]:
                raise SpecValueError(f"another case has the id '{case_id}'", "cases", index, "id")
        groups = sorted({case.group for case in self.cases if case.points})
        for group in self.rubric.groups.keys() - groups:
            problem = f"no case with points is in this group; {suggest(group, groups)}"
            raise SpecValueError(problem, "rubric", "groups", group)
        for name, contest in self.rubric.contests.items():
            self._check_contest(name, contest)
        return self

    def _check_contest(self, name: str, contest: Contest) -> None:
        ids = [case.id for case in self.cases if case.can_be_measured]
        for case_id in contest.cases:
            if case_id not in ids:
                problem = f"'{case_id}' is no case to measure; {suggest(case_id, ids)}"
                raise SpecValueError(problem, "rubric", name, "cases")
        if not contest.cases and not any(case.timed for case in self.cases):
            raise SpecValueError("name its `cases`, or mark some cases `timed: true`", "rubric", name)
        if name == "ratio" and "huff" not in self.programs:
            raise SpecValueError("a ratio needs `huff` among the programs", "rubric", name)

    def asks_for(self, check_name: str) -> bool:
        """Whether the spec, or one of its cases, names this check."""
        lists = [self.checks, *(case.checks for case in self.cases)]
        return any(check_name in names for names in lists if names)

    @property
    def layout(self) -> Layout | None:
        return replace(self.format, ties=self.ties) if self.format and self.ties else self.format

    @property
    def solution_programs(self) -> tuple[Program, ...]:
        """What the solution must have. With no format, one program is judged by the solution's other one."""
        if not self.solution:
            return ()
        by_bytes_alone = self.programs == ("huff",) and self.checks and not self.asks_for("payload")
        return self.programs if self.format or by_bytes_alone else PROGRAMS

    @property
    def solution_sets_format(self) -> bool:
        """False where the format is declared, or where the solution only sets the size to beat."""
        uses_its_files = self.checks is None or any(map(self.asks_for, ("payload", "decode")))
        return bool(self.solution) and self.format is None and uses_its_files

    @property
    def input_domain(self) -> InputDomain:
        seven_bits = self.format is not None and self.format.ascii_only
        return InputDomain(self.domain == "ascii" or seven_bits, self.layout)

    @property
    def takes_file_names(self) -> bool:
        """Whether each program opens its own input, and so can be given a wrong name or none."""
        commands = map(self.words, self.programs)
        return not any("<" in words or words[0] in ("sh", "bash") for words in commands)

    def measured_ids(self, contest: Contest | None) -> tuple[str, ...]:
        """The cases that a contest is measured on: by default, the timed ones."""
        named = contest.cases if contest else ()
        return named or tuple(case.id for case in self.cases if case.timed and case.can_be_measured)

    def words(self, program: Program) -> list[str]:
        return list(_split(getattr(self.commands, program)))
