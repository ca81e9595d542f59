"""A whole spec."""

import shlex
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, field_validator, model_validator

from huffref import Layout
from huffref.analysis.layouts import TIE_RULE_NAMES
from huffref.common.words import suggest

from .._times import deadline
from .cases import CaseSpec, CheckNames, Domain, Limits, Ratio, SideOutputs
from .commands import PIPE, PROGRAMS, Command, Commands, Format, OutputName, Outputs, Program, Programs
from .generators import InputDomain
from .rubric import Contest, Rescue, Rubric
from .text import Alphabet, Codes
from .values import Section, SpecValueError, as_list, one_of

_RefName = Annotated[str, Field(pattern=r"^[^\x00-\x20]+$")]
BUILD_LIMITS = Limits(
    cpu=60, memory=2_000_000_000, output=128_000_000, printed=8_000_000, files=5000, processes=256
)
COMMAND_LIMITS = BUILD_LIMITS.model_copy(update={"cpu": 30})
MEMCHECK_LIMITS = Limits(cpu=30, memory=2_000_000_000)


def _before(value: Any) -> Any:
    if value == "due":
        return value
    if not (time := deadline(str(value))).tzinfo:
        raise ValueError(f"commits' times have a zone, so give one too, as in {time:%Y-%m-%d %H:%M} -0800")
    return time


class Git(Section):
    """Which commit of each student's clone is graded."""

    tag: _RefName | None = None
    branch: _RefName | None = None
    """With none, the one that is checked out."""
    before: Annotated[datetime | Literal["due"] | None, PlainValidator(_before)] = None

    @model_validator(mode="after")
    def _one_way(self) -> "Git":
        if self.tag and (self.branch or self.before):
            raise ValueError("a `tag` names one commit, so it takes no `branch` or `before`")
        return self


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
    format: Format = None
    ties: Annotated[str, AfterValidator(lambda name: one_of(name, TIE_RULE_NAMES, "tie rule"))] | None = None
    solution: str | None = Field(default=None, pattern=r"^[^\x00]+$")
    domain: Domain = "bytes"
    alphabet: Alphabet = None
    codes: Codes = None
    final_newline: Literal["allowed", "ignored"] | None = None
    """The restored text may end with one more. If `ignored`, each input file does too, and programs leave it out."""
    file_name: OutputName | None = None
    """Of every input, for programs that have it fixed in their code."""
    programs: Programs = PROGRAMS
    folder: str | None = Field(default=None, pattern=r"^[^\x00]+$")
    git: Git | None = None
    build: Annotated[Build | None, BeforeValidator(lambda value: None if value == "none" else value)] = (
        Build()
    )
    commands: Commands = Commands()
    outputs: Outputs = Outputs()
    side_outputs: SideOutputs = {}
    limits: Limits = Limits()
    memcheck_limits: Limits = MEMCHECK_LIMITS
    checks: CheckNames | None = None
    max_ratio: Ratio | None = None
    solution_ratio: Ratio | None = None
    abort_rejects: bool = False
    faulty_lines: Literal["show", "show-edits", "staff-only", "none"] = "show"
    """What students are told of an edit that cures a finding. With `none`, none is looked for."""
    repeats: int = Field(default=3, ge=1, le=25)
    cases: tuple[CaseSpec, ...] = Field(min_length=1)
    rubric: Rubric = Rubric()
    withheld: tuple[str, ...] = ()
    """What a students' bundle leaves out, in words."""

    @field_validator("memcheck_limits")
    @classmethod
    def _with_defaults(cls, limits: Limits) -> Limits:
        return MEMCHECK_LIMITS.under(limits)

    @model_validator(mode="after")
    def _coherent(self) -> "Spec":
        has_course_files = self.solution or any(case.compressed for case in self.cases)
        shows_its_tree = "huff" in self.programs and (self.codes or any(case.growth for case in self.cases))
        if not (self.format or has_course_files or shows_its_tree) and set(self.programs) != set(PROGRAMS):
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
        for index, case_id in enumerate(self.rubric.waive):
            if case_id not in ids:
                raise SpecValueError(f"no such case; {suggest(case_id, ids)}", "rubric", "waive", index)
        self._check_commands()
        self._check_files()
        self._check_groups()
        self._check_git()
        for name, contest in self.rubric.contests.items():
            self._check_contest(name, contest)
        return self

    def _check_commands(self) -> None:
        for name in sorted(self.commands.model_fields_set):
            command: Command = getattr(self.commands, name)
            has_fixed_name = self.file_name if name != "unhuff" else "{" not in self.outputs.huff[0]
            if not command.names("{input}") and not has_fixed_name:
                where = "`outputs`" if name == "unhuff" else "`file_name`"
                raise SpecValueError(
                    f"expected a program and its {{input}}, as in `./huff {{input}}`; or a fixed name in {where}",
                    "commands",
                    name,
                )
            if command.calls and not self.build:
                raise SpecValueError(
                    "calls need the usual build, so leave out `build: none`", "commands", name
                )
        if self.in_one_run and set(self.programs) != set(PROGRAMS):
            raise SpecValueError("with one program alone, name it in place of `both`", "commands", "both")
        for index, case in enumerate(self.cases):
            if self.in_one_run and (case.commands or case.programs):
                raise SpecValueError(
                    "a case cannot call one program alone where `both` runs them", "cases", index
                )

    def _check_files(self) -> None:
        written = [*self.outputs.huff, *([self.outputs.unhuff] if self.in_one_run else [])]
        if len({*written, self.file_name}) <= len(written) or (self.in_one_run and written[-1] == "{stem}"):
            raise SpecValueError("each file needs a name that no other has, nor the input", "outputs")
        if self.format and self.codes:
            raise SpecValueError("`codes` stands in place of a format; add `format: any`", "codes")
        if self.format and self.outputs.huff[1:]:
            raise SpecValueError("a format describes one file; add `format: any`", "outputs", "huff")
        if self.final_newline == "ignored" and (not self.alphabet or b"\n" in self.alphabet):
            raise SpecValueError(
                "`ignored` needs an `alphabet` with no newline, such as printable", "final_newline"
            )

    def _check_groups(self) -> None:
        groups = sorted({case.group for case in self.cases if case.regular_points})
        for group in self.rubric.groups.keys() - groups:
            problem = f"no case with points is in this group; {suggest(group, groups)}"
            raise SpecValueError(problem, "rubric", "groups", group)
        groups = sorted({case.group for case in self.cases if case.penalty})
        for group in self.rubric.max_penalty.keys() - groups:
            problem = f"no case with a penalty is in this group; {suggest(group, groups)}"
            raise SpecValueError(problem, "rubric", "max_penalty", group)

    def _check_git(self) -> None:
        due = self.rubric.late.due
        if self.git and self.git.before == "due" and not due:
            raise SpecValueError(
                "there is no rubric.late.due; add it, or give the time here", "git", "before"
            )
        if self.git and due and not due.tzinfo:
            problem = f"commits' times have a zone, so give one too, as in {due:%Y-%m-%d %H:%M} -0800"
            raise SpecValueError(problem, "rubric", "late", "due")

    def _check_contest(self, name: str, contest: Contest) -> None:
        ids = [case.id for case in self.cases if case.can_be_measured]
        for case_id in contest.cases:
            if case_id not in ids:
                problem = f"'{case_id}' is not a case that can be measured; {suggest(case_id, ids)}"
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
        by_bytes_alone = self.programs == ("huff",) and (
            self.codes or (self.checks and not self.asks_for("payload"))
        )
        return self.programs if self.format or by_bytes_alone else PROGRAMS

    @property
    def solution_sets_format(self) -> bool:
        """False where the format is declared, or where the solution only sets the size to beat."""
        uses_its_files = self.checks is None or any(map(self.asks_for, ("payload", "decode")))
        return bool(self.solution) and self.format is None and uses_its_files and not self.in_one_run

    @property
    def in_one_run(self) -> bool:
        """If so, `unhuff` stands for the same run again, on the same input, and its restored file."""
        return self.commands.both is not None

    @property
    def input_domain(self) -> InputDomain:
        seven_bits = self.format is not None and self.format.ascii_only
        return InputDomain(
            self.domain == "ascii" or seven_bits or bool(self.alphabet), self.layout, self.alphabet
        )

    @property
    def takes_file_names(self) -> bool:
        """Whether each program opens its own input, and so can be given a wrong name or none."""
        for command in map(self.command, self.programs):
            (words, answers), *more = command.steps
            is_plain = command.names("{input}") and not (more or answers or command.calls or self.in_one_run)
            if not is_plain or "<" in words or PIPE in words or words[0] in ("sh", "bash"):
                return False
        return True

    def measured_ids(self, contest: Contest | None) -> tuple[str, ...]:
        """The cases that a contest is measured on: by default, the timed ones."""
        named = contest.cases if contest else ()
        return named or tuple(case.id for case in self.cases if case.timed and case.can_be_measured)

    @property
    def input_ending(self) -> bytes:
        """What follows the text in an input file. Calls that are given no file cannot leave it out."""
        calls = self.command("huff").calls
        return b"\n" if self.final_newline == "ignored" and (not calls or calls.uses("input")) else b""

    def text_in(self, file: bytes) -> bytes:
        """What the programs must encode of an input file."""
        return file.removesuffix(b"\n") if self.final_newline == "ignored" else file

    def command(self, program: Program) -> Command:
        return self.commands.both or (self.commands.huff if program == "huff" else self.commands.unhuff)

    def words(self, program: Program) -> list[str]:
        """Of its last step."""
        return list(self.command(program).steps[-1].words)

    def for_each_step(self, program: Program) -> list["Spec"]:
        """With that step as the program's whole command, since each must be built."""
        *earlier, _ = self.command(program).steps
        return [*(self.calling({program: shlex.join(step.words)}) for step in earlier), self]

    def calling(self, lines: Mapping[Program, str]) -> "Spec":
        return self.model_copy(update={"commands": self.commands.changed(lines)})
