"""Fitting a spec to the instructor's solution: how it is called, then its format, then the cases that it passes."""

import shlex
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from huffref import Layout
from huffref.analysis.layouts import FORMAT_NAMES, declaration_of, format_named
from huffref.analysis.recognition import Learned, inputs_with_large_numbers, learn, learning_inputs
from huffref.analysis.text_recognition import recognise_codes

from .._diagnose import GOPHERS, Budget
from .._errors import UsageError
from .._intake import single_handin, unpack
from .._judge import CODEC_CHECKS, Case, CaseRuns, Compression, Sample
from .._programs import (
    BuiltCandidate,
    Call,
    Candidate,
    Outcome,
    Pool,
    RunBy,
    always_adapted,
    as_one_text,
    open_candidate,
    words_before_files,
)
from .._run import Policy, usable_cores
from .._sources import choose_sources
from .._spec import Limits, Program, Spec, spell
from .._text import counted, listed
from .coverage import what_it_checks
from .discovery import SAMPLE
from .draft_spec import DraftSpec
from .finding_calls import find_calls
from .fitted_cases import CaseTrials, TriedCase
from .portable import to_yaml
from .time_budget import TimeBudget
from .unfinished import GaveUp

_LIMITS = Limits(cpu=5, memory=4_000_000_000)
_FORMAT_CHECKS = {"header", "payload", "decode"}
_SIZE_ALLOWANCE = "1.05"
_ODD_INPUTS: dict[str, dict[int, int]] = {"`empty_input`": {}, "`one_symbol`": {ord("a"): 2}}


@dataclass(frozen=True)
class Fitted:
    text: str
    remarks: list[str]


def fitted_spec(
    solution: Path,
    file: Path,
    policy: Policy,
    budget: TimeBudget,
    *,
    start_from: str | None,
    any_format: bool,
) -> Fitted:
    """`file` is where the spec will be saved. Raises GaveUp."""
    draft, isolation = DraftSpec(file.parent, start_from), policy.resolve()
    handed_in, layout = unpack(single_handin(solution), ()), None
    budget.say("Building the solution")
    if "commands" not in draft.data:
        found = find_calls(handed_in, draft, isolation, budget)
        draft.data.pop("programs", None)
        draft.data |= found.keys
        layout = found.layout
        draft.remarks += _about_calls(draft.spec, found.keys["commands"])
    spec = draft.spec
    if any_format and len(spec.programs) < 2:
        raise UsageError(f"--any-format needs both programs, and {solution} has only {spec.programs[0]}")
    if not (sources := choose_sources(handed_in, spec, draft.course_files)):
        raise GaveUp("It contains no source file or makefile.")
    with open_candidate(sources, spec, isolation) as built, Pool(built, usable_cores(), None) as pool:
        if built.build.problem:
            raise GaveUp(built.build.problem)
        if "default-target" in built.build.rescues and spec.build and not spec.build.command:
            draft.data["build"] = draft.data.get("build", {}) | {"command": "make"}
        tried = _Fitter(solution, pool, draft, budget).fit(layout, any_format=any_format)
    return Fitted(draft.text(tried), draft.remarks)


def _about_calls(spec: Spec, commands: dict[str, Any]) -> Iterator[str]:
    if len(spec.programs) < 2:
        yield f"Only one direction was found, so only {spec.programs[0]} is graded."
    lines = (one if isinstance(one, str) else to_yaml(one, flow=True).strip() for one in commands.values())
    yield f"The solution is called as {listed([f'`{line}`' for line in lines])}."


class _Fitter:
    def __init__(self, solution: Path, pool: Pool, draft: DraftSpec, budget: TimeBudget) -> None:
        self.solution, self.draft, self.budget, self.pool = solution, draft, budget, pool
        self.programs = pool.built.spec.programs
        self.candidate: Candidate = Budget(RunBy(self._run), 1_000_000)  # For its memory of small calls.
        self.trials = CaseTrials(self.candidate, budget, pool.each)

    def _run(self, call: Call) -> Outcome:
        """The build was opened before it was known that inputs end with a newline."""
        is_added = self.draft.data.get("final_newline") == "ignored" != self.pool.built.spec.final_newline
        if is_added and call.data is not None and (call.program == "huff" or self.pool.built.spec.in_one_run):
            call = replace(call, data=call.data + b"\n")
        return self.pool.run(replace(call, adapted=True))

    def fit(self, layout: Layout | None, *, any_format: bool) -> list[TriedCase]:
        draft, learned = self.draft, None
        if "huff" not in self.programs:
            layout = layout or next(filter(self._restores_files_of, draft.formats_to_try), None)
            if layout is None:
                raise GaveUp("Its decoder reads no known format; give a `format` too.")
            learned = Learned(layout, is_exact=True)
        else:
            self.budget.say("Working out the format")
            self._fit_to_text()
            is_one_file = not draft.spec.codes and not draft.spec.outputs.huff[1:]
            if is_one_file and not any_format:
                self.pool.each(partial(self._output, "huff"), learning_inputs())
                guesses = learn(partial(self._output, "huff"))
                learned = next((one for one in guesses if self._agrees_with(one.layout)), None)
        if "alphabet" not in draft.data and not self._handles_high_bytes(learned):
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
            draft.remarks.append(f"Left out, as the format cannot store their inputs: {listed(too_large)}.")
        tried = self._with_what_it_implies(tried)
        if learned:
            tried = self._under_layout(tried, learned)
        elif any_format or draft.spec.in_one_run or (draft.spec.codes and len(self.programs) < 2):
            tried = self._with_any_format(tried)
        else:
            tried = self._under_solution(tried)
        tried = self._without_failures(list(map(_without_unmet_ratio, tried)))
        draft.remarks += what_it_checks(draft, tried, stores_counts=self._stores_counts())
        return tried

    def _fit_to_text(self) -> None:
        """Finds codes that are written as text, and what the solution makes of newlines."""
        data, remarks = self.draft.data, self.draft.remarks
        letters = Sample(self.draft.spec.input_domain.fitted(SAMPLE.data[:1500]))
        runs = self._runs_on(letters.data)
        if not runs.packed.output:
            launch = runs.packed.launch
            raise GaveUp(
                f"With these commands, huff {launch.story()} and writes no file. {launch.last_words}"
            )
        text = as_one_text(runs.packed.output, runs.spec)
        codes = recognise_codes(letters, text) if "codes" not in data and letters.data.isalpha() else None
        if codes and (codes.bits or len(self.programs) < 2 or len(text) < len(letters) // 2):
            data["codes"] = {key: value for key, value in vars(codes).items() if value}
        if runs.restored and runs.restored.output in (letters.data + b"\n", letters.data + b"\r\n"):
            data["final_newline"] = "allowed"
            remarks.append("The solution ends the restored text with a newline, so that is allowed.")
        if "alphabet" not in data and not self._handles_some(b"\n") and self._handles_some(b" "):
            data["alphabet"] = "printable"
            remarks.append(
                "The solution does not encode newlines, so inputs contain only printable characters."
            )
            reads_a_file = self.draft.spec_with({"final_newline": "ignored"}).input_ending
            if reads_a_file and self._is_right(self._runs_on(GOPHERS + b"\n"), GOPHERS):
                data["final_newline"] = "ignored"
                remarks.append("Each input file ends with a newline, which programs must leave out.")
                self.candidate = Budget(RunBy(self._run), 1_000_000)
                self.trials = CaseTrials(self.candidate, self.budget, self.pool.each)
        if not any(map(self._round_trips, learning_inputs())):
            raise GaveUp("No round trip works with these commands.")

    def _runs_on(self, data: bytes) -> CaseRuns:
        return CaseRuns(self.candidate, self._spec(), Case("trial", Compression(), Sample(data), _LIMITS))

    def _spec(self) -> Spec:
        """With no format, which is what is being learned."""
        return self.draft.spec_with({"format": "any", "cases": self.draft.data["cases"][:1]})

    def _is_right(self, runs: CaseRuns, meant: bytes) -> bool:
        if runs.packed.output is None:
            return False
        if len(self.programs) == 2:
            return bool(
                runs.restored and runs.restored.output in (meant, meant + b"\n" * (meant != runs.sample.data))
            )
        text = as_one_text(runs.packed.output, runs.spec)
        return not runs.spec.codes or not runs.spec.codes.verify(Sample(meant), text).unreadable

    def _handles_some(self, middle: bytes) -> bool:
        """Several lengths, so that a fault in the last byte is not taken for this one."""
        return any(self._round_trips(GOPHERS[:5] + middle + GOPHERS[5:] + b"g" * more) for more in range(8))

    def _stores_counts(self) -> bool:
        """If so, a reader builds the tree again."""
        counts = dict(zip(self.draft.spec.input_domain.alphabet, (1234, 777, 2345), strict=False))
        file = self._output("huff", spell(counts.items())) if "huff" in self.programs else None
        return all(
            any(
                form in (file or b"")
                for form in (b"%d" % count, count.to_bytes(2, "big"), count.to_bytes(2, "little"))
            )
            for count in counts.values()
        )

    def _ids_of_inputs(self) -> set[str]:
        spec = self.draft.spec
        planned = (self.draft.plan(spec, declared) for declared in self.draft.data["cases"])
        return {case.id for case in planned if case and case.kind.compresses}

    def _output(self, program: Program, data: bytes, size: int | None = None) -> bytes | None:
        return self.candidate.run(Call(program, data, _LIMITS, len(data) if size is None else size)).output

    def _round_trips(self, data: bytes) -> bool:
        runs = self._runs_on(self._spec().input_domain.fitted(data))
        return self._is_right(runs, runs.sample.data)

    def _agrees_with(self, layout: Layout) -> bool:
        """A layout is not the solution's if it cannot hold what the solution restores."""
        too_large = [data for data in inputs_with_large_numbers() if not Sample(data).fits(layout)]
        if "unhuff" in self.programs and any(map(self._round_trips, too_large)):
            return False
        return self._restores_files_of(layout)

    def _restores_files_of(self, layout: Layout) -> bool:
        if "unhuff" not in self.programs or self.pool.built.spec.in_one_run:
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
        return all(self._handles_some(bytes([byte])) for byte in (0x80, 0xC3, 0xFE))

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
        self.budget.say("Trying the cases")
        spec = self.draft.spec
        return self.trials.of(self.draft.data["cases"], spec, partial(self.draft.plan, spec))

    def _with_what_it_implies(self, tried: list[TriedCase]) -> list[TriedCase]:
        draft = self.draft
        if reads_standard_input(self.pool.built):
            tried = [one for one in tried if one.declared.get("reject") != "no-arguments"]
            draft.remarks.append(
                "With no arguments the solution reads its standard input, so that is no error."
            )
        lenient = draft.spec.model_copy(update={"abort_rejects": True})
        refused = [one.declared for one in tried if "rejects" in one.failed_checks]
        again = self.trials.of(refused, lenient, partial(draft.plan, lenient))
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
        has_both = len(self.programs) == 2
        advice = " If they may choose their own, use --any-format." * has_both
        self.draft.remarks.append(f"Students must write {which}.{advice}")
        left_open = [key for key, counts in _ODD_INPUTS.items() if not learned.layout.defines(counts)]
        if left_open and has_both:
            self.draft.remarks.append(
                "An empty input, or one with a single symbol, may need only a round trip. To demand a certain "
                f"file for it, set {listed(left_open)} under `format`; the manual's page on formats has the values."
            )
        if not learned.is_exact:
            self.draft.remarks.append(
                "No named tie rule gives the solution's bytes; leave the `exact` check off."
            )
        return [_by_round_trip_alone(one) if _has_own_form(one) else one for one in tried]

    def _under_solution(self, tried: list[TriedCase]) -> list[TriedCase]:
        draft = self.draft
        draft.data["solution"] = draft.path_to(self.solution)
        why = (
            "Decoders get the solution's files"
            if draft.spec.codes
            else "The solution's files fit no format that huffgrade can describe, so the solution itself is the judge"
        )
        draft.remarks.append(
            f"{why}. Students must write its format. If they may choose their own, use --any-format."
        )
        if draft.spec.codes:
            return tried
        if "unhuff" not in self.programs:
            draft.data["checks"] = [
                "exact",
                "size",
                *(["exit"] if "exit" in draft.data.get("checks", ["exit"]) else []),
            ]
            draft.remarks.append("No decoder was found, so files must equal the solution's, ties and all.")
        else:
            draft.remarks.append(
                f"Large files may be {_SIZE_ALLOWANCE} times the size of the solution's. "
                "The empty input and a single symbol need only a round trip."
            )
            tried = [_by_round_trip_alone(one) if _may_be_left_open(one) else one for one in tried]
        sized = {"solution_ratio": _SIZE_ALLOWANCE}
        return [
            replace(one, declared=one.declared | sized) if "max_ratio" in one.declared else one
            for one in tried
        ]

    def _with_any_format(self, tried: list[TriedCase]) -> list[TriedCase]:
        """A right format may have no way to tell that a file was cut short."""
        if not self.draft.spec.codes:
            self.draft.remarks.append("Any format is accepted.")
        return [
            replace(one, declared=one.declared | {"points": "0"})
            if one.declared.get("reject") == "truncated"
            else one
            for one in tried
        ]

    def _without_failures(self, tried: list[TriedCase]) -> list[TriedCase]:
        kept = list(map(_left_out_unless_passed, tried))
        if all(one.left_out for one in kept if one.case.kind.compresses):
            raise GaveUp(f"It passes no case. {kept[0].left_out}")
        if names := [one.case.id for one in kept if one.left_out]:
            self.draft.remarks.append(
                f"Commented out, each with the reason: {counted(len(names), 'case')} ({listed(names)})."
            )
        if 4 * sum(bool(one.failed_checks) for one in kept) > len(kept):
            self.draft.remarks.append(
                "The solution fails so many cases that it may have a bug, and this spec would let others have it too."
            )
        return kept


def _left_out_unless_passed(one: TriedCase) -> TriedCase:
    if one.result and one.result.failures:
        return replace(one, left_out=f"The solution fails this: {one.result.headline}")
    if one.result and one.result.checks and one.result.verdict == "skipped":
        return replace(one, left_out=f"For the solution, {one.result.checks[0].message}")
    return one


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
    other = spec.calling(streams)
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
