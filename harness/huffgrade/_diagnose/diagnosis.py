"""Running the rules in turn, and putting what they find into words.

Each rule gets what the earlier ones learned, and a budget of its own. One that fails is recorded, and the rest go on.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from huffref import UnstorableInput
from huffref.analysis.layouts import declaration_of

from .._errors import cause_of
from .._judge.candidate import Candidate
from .._judge.case import Case, CaseResult, OutputComparison
from .._judge.comparison import first_wrong_output
from .._judge.plan import plan_case
from .._spec.model import PROGRAMS, Program, Spec
from .._text import quoted
from .budget import Budget, BudgetSpent
from .codes import UNEXPLAINED
from .draft import DraftFinding, Symptom
from .finding import Diagnosis, Finding
from .fuzz import Fuzz
from .knowledge import Knowledge
from .prober import Prober
from .reproduce import by_hand, reproduce
from .rules import RULES
from .rules.base import Rule
from .rules.unexplained import by_fuzzing

INPUTS_FOLDER = "inputs"
HIDDEN_FAILURE = Finding(code=UNEXPLAINED.name, message="A hidden case fails, and no probe shows why.")

_RUNS_PER_RULE = 600


def diagnose(
    candidate: Candidate, spec: Spec, results: Sequence[tuple[Case, CaseResult]], fuzz: Fuzz | None = None
) -> tuple[Diagnosis, dict[str, bytes]]:
    """The diagnosis, and the inputs that its findings name."""
    results = [(case, result) for case, result in results if case.kind.calls_programs]
    if not results:
        return Diagnosis(), {}
    # That some hidden case failed is all that diagnosis learns of them.
    hidden_failed = any(case.hidden and result.failures for case, result in results)
    visible = tuple((case, result) for case, result in results if not case.hidden)
    rules = [*RULES, Rule(partial(by_fuzzing, fuzz))] if fuzz else RULES
    known, faults = apply_rules(
        rules, Knowledge(spec, visible, look_further=hidden_failed or bool(fuzz)), candidate
    )

    findings, inputs = [], {}
    for draft in known.findings:
        finding = Finding(code=draft.code.name, message=draft.message, cause=draft.cause)
        with _recording_fault(faults):
            finding = _with_evidence(finding, draft, known)
        if finding.input and draft.symptom:
            inputs[finding.input] = draft.symptom.runs.sample.data
        findings.append(finding)
    if hidden_failed and not findings:
        findings.append(HIDDEN_FAILURE)
    layout = declaration_of(known.traits.recognised) if known.traits.recognised else None
    return Diagnosis(findings=tuple(findings), layout=layout, faults=tuple(dict.fromkeys(faults))), inputs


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
    candidate: Candidate,
    spec: Spec,
    built: tuple[Program, ...],
    results: Sequence[tuple[Case, CaseResult]],
    fuzz: Fuzz | None,
) -> tuple[Diagnosis, dict[str, bytes]]:
    """Of the programs that were built. The build reports any that was not, which explains that one's failures."""
    if not built:
        return Diagnosis(), {}
    if set(built) == set(spec.programs):
        return diagnose(candidate, spec, results, fuzz)
    if spec.layout is None and not spec.solution_sets_format:  # Then one program cannot be judged alone.
        return Diagnosis(), {}
    spec = spec.model_copy(update={"programs": built})
    theirs = []
    for case, result in results:
        case = plan_case(spec, case, case.checks)
        checks = tuple(c for c in result.checks if c.name in case.checks and c.program in (None, *built))
        theirs.append((case, result.model_copy(update={"checks": checks})))
    return diagnose(candidate, spec, theirs, fuzz)


@contextmanager
def _recording_fault(faults: list[str]) -> Iterator[None]:
    try:
        yield
    except (BudgetSpent, UnstorableInput):  # A declared layout may be too small for a probe.
        pass
    except Exception as fault:
        faults.append(cause_of(fault))


def _with_evidence(finding: Finding, draft: DraftFinding, known: Knowledge) -> Finding:
    cases = tuple(dict.fromkeys(case.id for case, check in known.failures if draft.explains(case, check)))
    finding = finding.model_copy(update={"cases": cases})
    if not draft.symptom:
        return finding
    runs = draft.symptom.runs
    details: dict[str, object] = {
        "programs": tuple(program for program in PROGRAMS if program in draft.symptom.programs),
        "evidence": draft.symptom.message,
        "reproduce": reproduce(runs),
        "by_hand": by_hand(runs),
        "exhibit": _comparison(draft.symptom),
    }
    if runs.case.kind.compresses:
        details |= {
            "input": f"{INPUTS_FOLDER}/{runs.sample.key[:16]}.bin",
            "input_size": len(runs.sample),
            "input_preview": quoted(runs.sample.data, 130),
        }
    return finding.model_copy(update=details)


def _comparison(symptom: Symptom) -> OutputComparison | None:
    """None where the first wrong bit is that of another finding, one that shows in every file."""
    comparison = first_wrong_output(symptom.runs, symptom.programs)
    if comparison and comparison.program == "huff" and symptom.flaw:
        conformance = symptom.runs.conformance
        if conformance and conformance.flaw != symptom.flaw:
            return None
    return comparison
