"""Running the rules in turn, and putting what they find into words.

Each rule gets what the earlier ones learned, and a budget of its own. One that fails is recorded, and the rest go on.
"""

import math
import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from functools import partial

from huffref import UnstorableInput
from huffref.analysis.layouts import declaration_of

from .._errors import cause_of
from .._files import digest
from .._judge import Case, CorruptInput, Judged, first_wrong_output, judge_case, plan_case
from .._languages import Language
from .._programs import INPUT, BuiltCandidate, Candidate, Pool, command_line, file_names
from .._records import (
    INPUTS_FOLDER,
    CaseResult,
    Diagnosed,
    Diagnosis,
    Finding,
    Fix,
    Fuzz,
    Location,
    OutputComparison,
    SourceLine,
    codes,
)
from .._spec import PROGRAMS, Spec
from .._text import quoted
from .budget import Budget, BudgetSpent, TimeAllowance
from .fixes import Original, fix_for_build, with_fixes
from .knowledge import DraftFinding, Knowledge, Setting, Symptom
from .locator import Located, Locator
from .placing import line_for
from .prober import Prober, prober_of
from .reproduce import by_hand, reproduce
from .rules import RULES
from .rules.base import Rule
from .rules.unexplained import by_fuzzing

_RUNS_PER_RULE = 600
_FindFixes = Callable[[Sequence[tuple[DraftFinding, Finding]], Knowledge], tuple[list[Finding], list[Fix]]]


def diagnose(
    candidate: Candidate,
    spec: Spec,
    results: Judged,
    fuzz: Fuzz | None = None,
    setting: Setting | None = None,
    find_fixes: _FindFixes | None = None,
) -> Diagnosed:
    setting = setting or Setting()
    results = [(case, result) for case, result in results if case.kind.calls_programs]
    if not results:
        return Diagnosis(), {}
    # That some hidden case failed is all that diagnosis learns of them.
    look_further = bool(fuzz) or any(case.hidden and result.failures for case, result in results)
    visible = tuple(
        _on_one_input(candidate, spec, case, result) for case, result in results if not case.hidden
    )
    rules = [*RULES, Rule(partial(by_fuzzing, fuzz))] if fuzz else RULES
    probed = (
        candidate if fuzz else TimeAllowance(candidate, setting.language.pace.cpu_seconds, setting.deadline)
    )
    known, faults = apply_rules(rules, Knowledge(spec, visible, look_further, setting=setting), probed)

    findings, drafts, inputs, memory_error = list[Finding](), list[DraftFinding](), dict[str, bytes](), None
    for index, draft in enumerate(known.findings):
        cause = draft.cause and setting.language.causes.get(draft.code, draft.cause)
        finding = Finding(code=draft.code.name, message=draft.message, cause=cause)
        with _recording_fault(faults):
            finding = _with_cases(finding, draft, replace(known, findings=known.findings[:index]))
            finding = _with_damaged_file(_with_evidence(finding, draft), draft, inputs)
            if setting.locator:
                prober = prober_of(
                    TimeAllowance(candidate, math.inf, setting.deadline), known, _RUNS_PER_RULE
                )
                finding = _with_line(finding, line_for(draft, prober, setting.locator), setting.language)
        if draft.located and any(one.location == finding.location for one in findings):
            continue
        if finding.input and draft.symptom:
            inputs.setdefault(finding.input, draft.symptom.runs.sample.data)
        findings.append(finding)
        drafts.append(draft)
        if draft.located and draft.code == codes.MEMORY_ERROR:
            memory_error = finding
    if memory_error:
        findings = [_with_memory_error(finding, memory_error) for finding in findings]
    fixes: list[Fix] = []
    if find_fixes and findings:
        with _recording_fault(faults):
            findings, fixes = find_fixes(list(zip(drafts, findings, strict=True)), known)
    diagnosis = Diagnosis(
        findings=tuple(findings),
        fixes=tuple(fixes),
        layout=declaration_of(known.traits.recognised) if known.traits.recognised else None,
        faults=tuple(dict.fromkeys(faults)),
    )
    return diagnosis, {one.input: inputs[one.input] for one in findings if one.input}


def _on_one_input(
    candidate: Candidate, spec: Spec, case: Case, result: CaseResult
) -> tuple[Case, CaseResult]:
    """For a case of many texts, the one that failed."""
    if result.failed_text:
        one = case.kind.parts(spec, case)[result.failed_text - 1]
        with suppress(BudgetSpent):
            if (again := judge_case(candidate, spec, one)).failures:
                return one, again
    return case, result


def apply_rules(rules: Sequence[Rule], known: Knowledge, candidate: Candidate) -> tuple[Knowledge, list[str]]:
    """All that is known after these rules, and what went wrong in them."""
    faults: list[str] = []
    budget = Budget(candidate, 0)
    for rule in rules:
        if rule.applies(known):
            with _recording_fault(faults):
                for learned in rule.apply(known, Prober(known, budget.another(_RUNS_PER_RULE))):
                    known = known.plus(learned)
    return known, faults


def diagnose_built(
    pool: Pool,
    results: Judged,
    *,
    fuzz: Fuzz | None,
    thorough: bool,
    seconds: float | None,
    locates: bool = True,
    finds_fixes: bool = False,
    scored_on: Sequence[Case] = (),
) -> Diagnosed:
    """With `scored_on`, each fix is run on those cases, and one is also looked for that mends the build."""
    built = pool.built
    spec, results = _for_built_programs(built, results)
    visible = [(case, result) for case, result in results if not case.hidden]
    original = Original(pool, visible, scored_on, any(result.adapted for _, result in visible))
    deadline = time.monotonic() + (seconds or math.inf)
    with Locator(pool, adapted=original.adapted, deadline=deadline) if locates else nullcontext() as locator:
        has_sanitizer = bool(re.search(r"-fsanitize=\S*address", built.build.log))
        setting = Setting(built.language, thorough, locator, pool.each, has_sanitizer, deadline)
        find_fixes = partial(with_fixes, original) if finds_fixes else None
        diagnosis, inputs = diagnose(original.as_called(pool), spec, results, fuzz, setting, find_fixes)
    fixes, faults = diagnosis.fixes, list(diagnosis.faults)
    with _recording_fault(faults):
        if finds_fixes and scored_on and built.build.problem and (fix := fix_for_build(pool, scored_on)):
            fixes = (fix, *fixes)
    sought = {"fixes": fixes, "faults": tuple(faults), "has_sought_fixes": finds_fixes}
    return diagnosis.model_copy(update=sought), inputs


def _for_built_programs(built: BuiltCandidate, results: Judged) -> tuple[Spec, Judged]:
    """The build reports any program that it did not make, which explains that one's failures."""
    spec, programs = built.spec, built.build.programs
    if set(programs) == set(spec.programs):
        return spec, results
    if not programs or not (spec.layout or spec.solution_sets_format):  # Then one cannot be judged alone.
        return spec, []
    spec = spec.model_copy(update={"programs": programs})
    return spec, [_of_these_programs(spec, case, result) for case, result in results]


def _of_these_programs(spec: Spec, case: Case, result: CaseResult) -> tuple[Case, CaseResult]:
    case = plan_case(spec, case, case.checks)
    checks = (
        one for one in result.checks if one.name in case.checks and one.program in (None, *spec.programs)
    )
    return case, result.model_copy(update={"checks": tuple(checks)})


@contextmanager
def _recording_fault(faults: list[str]) -> Iterator[None]:
    try:
        yield
    except (BudgetSpent, UnstorableInput):  # A declared layout may be too small for a probe.
        pass
    except Exception as fault:
        faults.append(cause_of(fault))


def _with_more_cause(finding: Finding, more: str) -> Finding:
    return finding.model_copy(update={"cause": f"{finding.cause} {more}".lstrip()})


def _with_memory_error(finding: Finding, error: Finding) -> Finding:
    """What the sanitizers saw can pass for any other fault, so a finding with no line of its own points to it."""
    is_same_program = not finding.programs or set(error.programs) & set(finding.programs)
    if finding.location or not finding.can_fail_inputs or not is_same_program or not error.location:
        return finding
    place = f"{error.location.file}:{error.location.line}"
    return _with_more_cause(finding, f"But fix the memory error at {place} first: it can cause this too.")


def _with_cases(finding: Finding, draft: DraftFinding, before: Knowledge) -> Finding:
    cases = tuple(dict.fromkeys(case.id for case, check in before.failures if draft.explains(case, check)))
    checks: dict[str, tuple[str, ...]] = {}
    for case, check in before.unexplained_failures:
        if draft.explains(case, check):
            checks[case.id] = (*checks.get(case.id, ()), check.name)
    return finding.model_copy(update={"cases": cases, "checks": checks})


def _with_line(finding: Finding, located: Located | None, language: Language) -> Finding:
    if not located:
        return finding
    known = (cause for words, cause in language.causes_of_exceptions.items() if words in located.what)
    details = {
        "cause": f"{next(known, '')} {finding.cause}".strip(),
        "location": Location(file=located.file, line=located.line),
        "at_location": located.what,
        "source": tuple(SourceLine(number=number, text=text) for number, text in located.lines_around),
    }
    return finding.model_copy(update=details)


def _with_evidence(finding: Finding, draft: DraftFinding) -> Finding:
    finding = finding.model_copy(update={"tested": draft.evidence.text if draft.evidence else ""})
    if not draft.symptom:
        return finding
    runs = draft.symptom.runs
    details: dict[str, object] = {
        "programs": tuple(program for program in PROGRAMS if program in draft.symptom.programs),
        "evidence": draft.symptom.message,
        "reproduce": reproduce(runs),
        "by_hand": by_hand(runs),
    }
    with suppress(BudgetSpent):
        details["exhibit"] = _comparison(draft.symptom)
    if runs.case.kind.compresses:
        details |= {
            "input": f"{INPUTS_FOLDER}/{runs.sample.key[:16]}.bin",
            "input_size": len(runs.sample),
            "input_preview": quoted(runs.sample.data, 130),
            "can_fail_inputs": not (draft.is_harmless or draft.code.may_cost_nothing),
        }
    return finding.model_copy(update=details)


def _with_damaged_file(finding: Finding, draft: DraftFinding, inputs: dict[str, bytes]) -> Finding:
    """So that it can be taken to a debugger. It is added to `inputs`."""
    runs = draft.symptom and draft.symptom.runs
    if not runs or not isinstance(kind := runs.case.kind, CorruptInput) or runs.spec.outputs.huff[1:]:
        return finding
    if (file := kind.damaged_file(runs)) is None:
        return finding
    path, name = (
        f"{INPUTS_FOLDER}/{digest(file)[:16]}.bin",
        file_names(runs.spec, "unhuff", runs.case.file_name)[INPUT],
    )
    inputs[path] = file
    is_a_command = not runs.spec.command("unhuff").calls
    by_hand = (
        f"# Save the damaged file as {name}, then:\n{command_line(runs.spec, 'unhuff', runs.case.file_name)}"
    )
    return finding.model_copy(
        update={"input": path, "input_name": name, "by_hand": by_hand if is_a_command else ""}
    )


def _comparison(symptom: Symptom) -> OutputComparison | None:
    """None where the first wrong bit is that of another finding, one that shows in every file."""
    comparison = first_wrong_output(symptom.runs, symptom.programs)
    if comparison and comparison.program == "huff" and symptom.flaw:
        conformance = symptom.runs.conformance
        if conformance and conformance.flaw != symptom.flaw:
            return None
    return comparison
