"""Fitting a spec to the instructor's solution: how it is called, then its format, then the cases that it passes."""

import shlex
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from huffref import Layout
from huffref.analysis.layouts import FORMAT_NAMES, declaration_of, format_named
from huffref.analysis.recognition import Learned, inputs_with_large_numbers, learn, learning_inputs

from .._diagnose import GOPHERS, Budget
from .._errors import UsageError
from .._files import File
from .._intake import Unpacked, single_handin, unpack
from .._judge import CODEC_CHECKS, Sample
from .._programs import BuiltCandidate, Call, Candidate, always_adapted, open_candidate, words_before_files
from .._run import Isolation, Policy
from .._sources import choose_sources
from .._spec import Commands, Limits, Outputs, Program
from .._text import counted, listed, one_line
from .discovery import Discovery, SolutionRuns
from .draft_spec import DraftSpec
from .fitted_cases import TriedCase, try_cases

Say = Callable[[str], None]
_LIMITS = Limits(cpu=20, memory=4_000_000_000)
_FORMAT_CHECKS = {"header", "payload", "decode"}
_SIZE_ALLOWANCE = "1.05"
_ODD_INPUTS: dict[str, dict[int, int]] = {"`empty_input`": {}, "`one_symbol`": {ord("a"): 2}}
_BY_HAND = (
    "Put its `commands` in a spec, and add --spec. "
    "For a function, a class or a tree in a file of its own, see the manual's page on courses."
)


@dataclass(frozen=True)
class Fitted:
    text: str
    remarks: list[str]


def fitted_spec(
    solution: Path, file: Path, policy: Policy, say: Say, *, start_from: str | None, any_format: bool
) -> Fitted:
    """`file` is where the spec will be saved."""
    draft, isolation = DraftSpec(file.parent, start_from), policy.resolve()
    handed_in = unpack(single_handin(solution), ())
    say("Building the solution")
    layout = None if "commands" in draft.data else _discover(solution, handed_in, draft, isolation, say)
    spec = draft.spec
    if any_format and len(spec.programs) < 2:
        raise UsageError(f"--any-format needs both programs, and {solution} has only {spec.programs[0]}")
    if not (sources := choose_sources(handed_in, spec, draft.course_files)):
        raise _cannot_run(solution, "It holds no source file or makefile.")
    with open_candidate(sources, spec, isolation) as built:
        if built.build.problem:
            raise _cannot_run(solution, built.build.problem)
        if "default-target" in built.build.rescues and spec.build and not spec.build.command:
            draft.data["build"] = draft.data.get("build", {}) | {"command": "make"}
        tried = _Fitter(solution, built, draft, say).fit(layout, any_format=any_format)
    return Fitted(draft.text(tried), draft.remarks)


def _cannot_run(solution: Path, why: str) -> UsageError:
    return UsageError(one_line(f"{solution} cannot be run: {why}") + f"\n{_BY_HAND}")


def _discover(
    solution: Path, handed_in: Unpacked, draft: DraftSpec, isolation: Isolation, say: Say
) -> Layout | None:
    """Sets the programs, commands and outputs. For a decoder alone, it gives the format that it reads."""
    course_files = draft.course_files
    files = handed_in.files | {name: File(content) for name, content in course_files.items()}
    with SolutionRuns(handed_in, draft.spec, course_files, isolation) as runs:
        discovery = Discovery(runs, files, say)
        found = discovery.find(draft.formats_to_try)
        if found is None or (
            len(found.ways) < 2 and runs.problems and not _is_alone_on_purpose(discovery, runs)
        ):
            tried = f"No way to call {listed(discovery.starters)} compresses or restores a file."
            why = tried if discovery.starters else "It holds no makefile, and no source file with a main."
            raise _cannot_run(solution, runs.problems[-1] if runs.problems else why)
        if list(found.ways) == ["huff"] and (
            decoder := discovery.named_like_a_decoder(but=found.ways["huff"])
        ):
            why = (
                f"`{found.ways['huff'].command}` compresses, but no way to call {decoder} restores its file."
            )
            raise _cannot_run(solution, f"{why} The compressed form must be one file.")
    draft.data["commands"] = {program: way.command for program, way in found.ways.items()}
    outputs = {program: way.output for program, way in found.ways.items()}
    if unusual := {program: name for program, name in outputs.items() if name != getattr(Outputs(), program)}:
        draft.data["outputs"] = unusual
    draft.data.pop("programs", None)
    if len(found.ways) < 2:
        (draft.data["programs"],) = found.ways
        draft.remarks.append(f"Only one direction was found, so only {draft.data['programs']} is graded.")
    draft.remarks.append(
        f"The solution is called as {listed([f'`{way.command}`' for way in found.ways.values()])}."
    )
    return found.layout


def _is_alone_on_purpose(discovery: Discovery, runs: SolutionRuns) -> bool:
    """False if the other program may be the one that did not build."""
    return all(runs.is_built(discovery.ranked(program)[0]) for program in ("huff", "unhuff"))


class _Fitter:
    def __init__(self, solution: Path, built: BuiltCandidate, draft: DraftSpec, say: Say) -> None:
        self.solution, self.draft, self.say, self.built = solution, draft, say, built
        self.programs = built.spec.programs
        self.candidate: Candidate = Budget(always_adapted(built), 1_000_000)  # For its memory of small calls.

    def fit(self, layout: Layout | None, *, any_format: bool) -> list[TriedCase]:
        draft, learned = self.draft, None
        self._require_working()
        if "huff" not in self.programs:
            layout = layout or next(filter(self._restores_files_of, draft.formats_to_try), None)
            if layout is None:
                raise _cannot_run(self.solution, "Its decoder reads no known format; give a `format` too.")
            learned = Learned(layout, is_exact=True)
        elif not any_format:
            self.say("Working out the format")
            guesses = learn(partial(self._output, "huff"))
            learned = next((one for one in guesses if self._agrees_with(one.layout)), None)
        if not self._handles_high_bytes(learned):
            draft.data["domain"] = "ascii"
            draft.remarks.append("The solution does not handle bytes from 0x80 up, so the domain is ascii.")
        usual = self._ids_of_inputs() if learned and "huff" in self.programs else set()
        self._set_format(learned)
        tried = self._try_cases()
        if learned and any(map(_contradicts_format, tried)):
            learned = None
            self._set_format(None)
            tried = self._try_cases()
        elif too_large := sorted(usual - self._ids_of_inputs()):
            draft.remarks.append(f"Left out, as the format cannot hold their inputs: {listed(too_large)}.")
        tried = self._with_what_it_implies(tried)
        if learned:
            tried = self._under_layout(tried, learned)
        else:
            tried = self._with_any_format(tried) if any_format else self._under_solution(tried)
        return self._without_failures(list(map(_without_unmet_ratio, tried)))

    def _ids_of_inputs(self) -> set[str]:
        spec = self.draft.spec
        planned = (self.draft.plan(spec, declared) for declared in self.draft.data["cases"])
        return {case.id for case in planned if case and case.kind.compresses}

    def _output(self, program: Program, data: bytes, size: int | None = None) -> bytes | None:
        return self.candidate.run(Call(program, data, _LIMITS, len(data) if size is None else size)).output

    def _round_trips(self, data: bytes) -> bool:
        file = self._output("huff", data)
        if file is None or "unhuff" not in self.programs:
            return file is not None
        return self._output("unhuff", file, len(data)) == data

    def _require_working(self) -> None:
        inputs = learning_inputs()
        if "huff" in self.programs and not any(map(self._round_trips, inputs)):
            launch = self.candidate.run(Call("huff", inputs[0], _LIMITS, len(inputs[0]))).launch
            said = "" if launch.succeeded else f" huff {launch.story()}. {launch.last_words}"
            raise _cannot_run(self.solution, f"No round trip works with these commands.{said}")

    def _agrees_with(self, layout: Layout) -> bool:
        """A layout is not the solution's if it cannot hold what the solution restores."""
        too_large = [data for data in inputs_with_large_numbers() if not Sample(data).fits(layout)]
        if "unhuff" in self.programs and any(map(self._round_trips, too_large)):
            return False
        return self._restores_files_of(layout)

    def _restores_files_of(self, layout: Layout) -> bool:
        if "unhuff" not in self.programs:
            return True
        samples = [Sample(data) for data in learning_inputs()[:4]]
        if "huff" in self.programs:
            samples = [sample for sample in samples if self._round_trips(sample.data)]
        return all(
            one.fits(layout) and self._output("unhuff", one.reference(layout), len(one)) == one.data
            for one in samples
        )

    def _handles_high_bytes(self, learned: Learned | None) -> bool:
        if learned and learned.layout.ascii_only:
            return False
        if "huff" not in self.programs:
            return True
        # Several lengths, so that a fault in the last byte is not taken for this one.
        texts = [b"go go gophers" + b"g" * more for more in range(4)]
        return all(
            any(self._round_trips(text[:5] + bytes([byte]) + text[5:]) for text in texts)
            for byte in (0x80, 0xC3, 0xFE)
        )

    def _set_format(self, learned: Learned | None) -> None:
        data = self.draft.data
        data.pop("ties", None)
        if learned is None:
            data["format"] = "any"
            return
        layout, named = learned.layout, format_named(learned.layout.name)
        data["format"] = layout.name if layout.name in FORMAT_NAMES else declaration_of(layout)
        if learned.is_exact and named:
            data["ties"] = layout.ties

    def _try_cases(self) -> list[TriedCase]:
        self.say("Trying the cases")
        spec = self.draft.spec
        return try_cases(
            self.candidate, spec, self.draft.data["cases"], partial(self.draft.plan, spec), self.say
        )

    def _with_what_it_implies(self, tried: list[TriedCase]) -> list[TriedCase]:
        draft = self.draft
        if reads_standard_input(self.built):
            tried = [one for one in tried if one.declared.get("reject") != "no-arguments"]
            draft.remarks.append(
                "With no arguments the solution reads its standard input, so that is no error."
            )
        lenient = draft.spec.model_copy(update={"abort_rejects": True})
        refused = [one.declared for one in tried if "rejects" in one.failed_checks]
        again = try_cases(self.candidate, lenient, refused, partial(draft.plan, lenient), self.say)
        if mended := {one.case.id: one for one in again if not one.failed_checks}:
            tried = [mended.get(one.case.id, one) for one in tried]
            draft.remarks.append(
                "The solution refuses bad input by an exception or assertion, so that counts."
            )
        if mended or draft.data["format"] == "hc":
            draft.data["abort_rejects"] = "true"
        return drop_exit_check(tried, draft)

    def _under_layout(self, tried: list[TriedCase], learned: Learned) -> list[TriedCase]:
        name = learned.layout.name
        which = f"the format {name}" if name in FORMAT_NAMES else "the format that the solution writes"
        self.draft.remarks.append(f"This spec fixes {which}. If students choose their own, use --any-format.")
        if left_open := [key for key, counts in _ODD_INPUTS.items() if not learned.layout.defines(counts)]:
            self.draft.remarks.append(
                f"The format leaves {listed(left_open)} open, so a round trip is enough there. "
                "If the handout fixes that file, set the key."
            )
        if not learned.is_exact:
            self.draft.remarks.append(
                "No named tie rule gives the solution's bytes; leave the `exact` check off."
            )
        return [_by_round_trip_alone(one) if _has_own_form(one) else one for one in tried]

    def _under_solution(self, tried: list[TriedCase]) -> list[TriedCase]:
        draft = self.draft
        draft.data["solution"] = draft.path_to(self.solution)
        draft.remarks.append(
            "No layout expresses the solution's files, so the solution itself is the judge. "
            "That fixes its format: if students choose their own, use --any-format."
        )
        if "unhuff" not in self.programs:
            draft.data["checks"] = [
                "exact",
                "size",
                *(["exit"] if "exit" in draft.data.get("checks", ["exit"]) else []),
            ]
            draft.remarks.append("No decoder was found, so files must equal the solution's, ties and all.")
        else:
            draft.remarks.append(
                f"Nothing tells whether a tree is optimal, but that large files are at most {_SIZE_ALLOWANCE} times "
                "the solution's. The empty input and a single symbol need only a round trip."
            )
            tried = [_by_round_trip_alone(one) if _may_be_left_open(one) else one for one in tried]
        sized = {"solution_ratio": _SIZE_ALLOWANCE}
        return [
            replace(one, declared=one.declared | sized) if "max_ratio" in one.declared else one
            for one in tried
        ]

    def _with_any_format(self, tried: list[TriedCase]) -> list[TriedCase]:
        """A right format may have no way to tell that a file was cut short."""
        self.draft.remarks.append("Any format is accepted.")
        return [
            replace(one, declared=one.declared | {"points": "0"})
            if one.declared.get("reject") == "truncated"
            else one
            for one in tried
        ]

    def _without_failures(self, tried: list[TriedCase]) -> list[TriedCase]:
        kept = [
            replace(one, left_out=f"The solution fails this: {one.result.headline}")
            if one.result and one.result.failures
            else one
            for one in tried
        ]
        if all(one.left_out for one in kept if one.case.kind.compresses):
            raise _cannot_run(self.solution, f"It passes no case. {kept[0].left_out}")
        if names := [one.case.id for one in kept if one.left_out]:
            self.draft.remarks.append(
                f"Commented out, each with the reason: {counted(len(names), 'case')} ({listed(names)})."
            )
        return kept


def _is_restored_but_unlike_format(one: TriedCase) -> bool:
    return bool(one.result and one.result.passed("round-trip") and one.failed_checks & _FORMAT_CHECKS)


def _contradicts_format(one: TriedCase) -> bool:
    """The layout was learned from small texts, and may not hold for every input."""
    return _is_restored_but_unlike_format(one) and len(one.case.sample.counts) > 1


def _has_own_form(one: TriedCase) -> bool:
    """For the empty input or a single symbol, which handouts often leave open."""
    return _is_restored_but_unlike_format(one) and len(one.case.sample.counts) <= 1


def _may_be_left_open(one: TriedCase) -> bool:
    is_right = bool(one.result and not one.result.failures)
    return is_right and one.case.is_usual and len(one.case.sample.counts) <= 1


def _by_round_trip_alone(one: TriedCase) -> TriedCase:
    assert one.result
    result = one.result.model_copy(update={"checks": ()})
    return replace(one, declared=one.declared | {"checks": ["round-trip"]}, result=result)


def _without_unmet_ratio(one: TriedCase) -> TriedCase:
    """The case is still of use where the solution's files are merely large."""
    if one.result is None or one.failed_checks != {"size"}:
        return one
    declared = {key: value for key, value in one.declared.items() if key != "max_ratio"}
    return replace(one, declared=declared, result=one.result.model_copy(update={"checks": ()}))


def reads_standard_input(built: BuiltCandidate) -> bool:
    """Whether either program, given no arguments, does its work between the standard streams."""
    spec = built.spec
    if not spec.takes_file_names or "huff" not in spec.programs:
        return False
    streams = {
        program: shlex.join(words_before_files(spec, program)) + " < {input} > {output}"
        for program in spec.programs
    }
    other = spec.model_copy(update={"commands": Commands.model_construct(None, **streams)})
    bare = always_adapted(built.under(other))
    packing = Call("huff", GOPHERS, _LIMITS, len(GOPHERS))
    file, piped = always_adapted(built).run(packing).output, bare.run(packing).output
    # Not the very bytes, as a header may hold the input's file mode.
    if file and piped and len(piped) == len(file):
        return True
    return (
        "unhuff" in spec.programs
        and bare.run(replace(packing, program="unhuff", data=file)).output == GOPHERS
    )


def drop_exit_check(tried: list[TriedCase], draft: DraftSpec) -> list[TriedCase]:
    """If the solution never ends with status 0, the assignment cannot ask for that."""
    judged = [one for one in tried if one.result and one.case.kind.compresses]
    if not judged or not all("exit" in one.failed_checks for one in judged):
        return tried
    draft.data["checks"] = [check.name for check in CODEC_CHECKS if check.by_default and check.name != "exit"]
    draft.remarks.append("The solution does not end with status 0, so the status is not checked.")
    return [_without_exit(one) for one in tried if not one.case.kind.passes_by_failing]


def _without_exit(one: TriedCase) -> TriedCase:
    if one.result is None:
        return one
    checks = tuple(check for check in one.result.checks if check.name != "exit")
    return replace(one, result=one.result.model_copy(update={"checks": checks}))
