"""Running the rules, and turning their claims into findings."""

from collections.abc import Sequence
from contextlib import suppress

from huffref import UnstorableInput
from huffref._declared import declaration_of

from .._judge.candidate import Candidate
from .._judge.case import Case, CaseResult, Exhibit
from .._judge.exhibit import exhibit_of
from .._spec.model import PROGRAMS, Spec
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

_RUNS_PER_RULE = 600


def diagnose(
    candidate: Candidate, spec: Spec, results: Sequence[tuple[Case, CaseResult]], fuzz: Fuzz | None = None
) -> tuple[Diagnosis, dict[str, bytes]]:
    """The diagnosis, and the inputs that its findings name."""
    # That some hidden case failed is all that diagnosis learns of them.
    hidden_failed = any(case.hidden and result.failures for case, result in results)
    lab = Lab(
        candidate, spec, [pair for pair in results if not pair[0].hidden], blind=hidden_failed or bool(fuzz)
    )
    suspect = lab.blind or any(not case.reject for case, _ in lab.failures)
    for rule in RULES:
        lab.meter.budget = _RUNS_PER_RULE
        with suppress(BudgetSpent, UnstorableInput):  # A declared layout may be too small for a probe.
            if (suspect or rule.always) and (not rule.probes or lab.tests):
                for claim in rule.apply(lab):
                    lab.claims.append(claim)
    if fuzz and lab.tests and (symptom := search(lab, fuzz)):
        lab.claims.append(unexplained(shrink(lab, symptom), "A search found an input that fails"))
    if hidden_failed and not lab.claims:
        lab.claims.append(Claim("unexplained", "A hidden case fails, and no probe shows why.", ""))

    lab.meter.budget = _RUNS_PER_RULE
    inputs: dict[str, bytes] = {}
    findings = tuple(_finding(lab, claim, inputs) for claim in lab.claims)
    layout = declaration_of(lab.recognised) if not spec.layout and lab.recognised else None
    return Diagnosis(findings=findings, layout=layout), inputs


def _exhibit(symptom: Symptom) -> Exhibit | None:
    """None where the first wrong bit is that of another finding, one that shows in every file."""
    exhibit = exhibit_of(symptom.trial, symptom.programs)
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


def _finding(lab: Lab, claim: Claim, inputs: dict[str, bytes]) -> Finding:
    cases = tuple(dict.fromkeys(case.id for case, check in lab.failures if claim.accounts_for(case, check)))
    finding = Finding(code=claim.code, message=claim.seen, cause=claim.cause, cases=cases)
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
