"""Running the rules, and turning their claims into findings."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from huffref import UnstorableInput
from huffref._declared import declaration_of

from .._errors import cause_of
from .._judge.candidate import Candidate
from .._judge.case import Case, CaseResult, OutputComparison
from .._judge.comparison import first_wrong_output
from .._judge.plan import plan_case
from .._spec.model import PROGRAMS, Program, Spec
from .._text import quoted
from .claim import Claim, Symptom
from .finding import Diagnosis, Finding
from .fuzz import Fuzz, search
from .lab import Lab
from .meter import BudgetSpent
from .reproduce import by_hand, reproduce
from .rules import RULES
from .rules.leftovers import unexplained
from .shrink import shrink

INPUTS_FOLDER = "inputs"
HIDDEN_FAILURE = Finding(code="unexplained", message="A hidden case fails, and no probe shows why.")

_RUNS_PER_RULE = 600


def diagnose(
    candidate: Candidate, spec: Spec, results: Sequence[tuple[Case, CaseResult]], fuzz: Fuzz | None = None
) -> tuple[Diagnosis, dict[str, bytes]]:
    """The diagnosis, and the inputs that its findings name. A step that fails is recorded, and the rest go on."""
    # That some hidden case failed is all that diagnosis learns of them.
    hidden_failed = any(case.hidden and result.failures for case, result in results)
    lab = Lab(
        candidate, spec, [pair for pair in results if not pair[0].hidden], blind=hidden_failed or bool(fuzz)
    )
    faults: list[str] = []

    @contextmanager
    def step() -> Iterator[None]:
        lab.meter.budget = _RUNS_PER_RULE
        try:
            yield
        except (BudgetSpent, UnstorableInput):  # A declared layout may be too small for a probe.
            pass
        except Exception as fault:
            faults.append(cause_of(fault))

    suspect = lab.blind or any(not case.reject for case, _ in lab.failures)
    for rule in RULES:
        with step():
            if (suspect or rule.always) and (not rule.probes or lab.tests):
                for claim in rule.apply(lab):
                    lab.claims.append(claim)
    with step():
        if fuzz and lab.tests and (symptom := search(lab, fuzz)):
            lab.claims.append(unexplained(shrink(lab, symptom), "A search found an input that fails"))
    if hidden_failed and not lab.claims:
        lab.claims.append(Claim(HIDDEN_FAILURE.code, HIDDEN_FAILURE.message, ""))

    inputs: dict[str, bytes] = {}
    findings, layout = [], None
    for claim in lab.claims:
        finding = Finding(code=claim.code, message=claim.seen, cause=claim.cause)
        with step():
            finding = _with_evidence(finding, lab, claim, inputs)
        findings.append(finding)
    with step():
        layout = declaration_of(lab.recognised) if not spec.layout and lab.recognised else None
    return Diagnosis(findings=tuple(findings), layout=layout, faults=tuple(dict.fromkeys(faults))), inputs


def diagnose_built(
    candidate: Candidate,
    spec: Spec,
    built: tuple[Program, ...],
    results: Sequence[tuple[Case, CaseResult]],
    fuzz: Fuzz | None,
) -> tuple[Diagnosis, dict[str, bytes]]:
    """Of the programs that were built. That another was not is the build's to report, and explains its failures."""
    if set(built) == set(spec.programs):
        return diagnose(candidate, spec, results, fuzz)
    if spec.layout is None:  # With no format, one program cannot be judged alone.
        return Diagnosis(), {}
    spec = spec.model_copy(update={"programs": built})
    theirs = []
    for case, result in results:
        case = plan_case(spec, case, case.checks)
        checks = tuple(c for c in result.checks if c.name in case.checks and c.program in (None, *built))
        theirs.append((case, result.model_copy(update={"checks": checks})))
    return diagnose(candidate, spec, theirs, fuzz)


def _exhibit(symptom: Symptom) -> OutputComparison | None:
    """None where the first wrong bit is that of another finding, one that shows in every file."""
    exhibit = first_wrong_output(symptom.trial, symptom.programs)
    flaw = (
        symptom.trial.conformance.flaw
        if exhibit and exhibit.program == "huff" and symptom.trial.conformance
        else None
    )
    return (
        None
        if flaw and symptom.message.startswith("in huff's file") and flaw.message not in symptom.message
        else exhibit
    )


def _with_evidence(finding: Finding, lab: Lab, claim: Claim, inputs: dict[str, bytes]) -> Finding:
    cases = tuple(dict.fromkeys(case.id for case, check in lab.failures if claim.accounts_for(case, check)))
    finding = finding.model_copy(update={"cases": cases})
    if not claim.symptom:
        return finding
    trial = claim.symptom.trial
    details: dict[str, object] = {
        "programs": tuple(program for program in PROGRAMS if program in claim.symptom.programs),
        "evidence": claim.symptom.message,
        "reproduce": reproduce(trial),
        "by_hand": by_hand(trial),
        "exhibit": _exhibit(claim.symptom),
    }
    if not trial.case.reject:
        path = f"{INPUTS_FOLDER}/{trial.sample.key[:16]}.bin"
        inputs[path] = trial.sample.data
        details |= {
            "input": path,
            "input_size": len(trial.sample),
            "input_preview": quoted(trial.sample.data, 130),
        }
    return finding.model_copy(update=details)
