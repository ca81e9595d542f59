"""Starter specs: a commented one, or one fitted to the instructor's own solution."""

import math
import secrets
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from huffref import FORMATS, Layout
from huffref.analysis.layouts import declaration_of
from huffref.analysis.recognition import tie_rule

from .._build.sources import choose_sources
from .._diagnose.budget import Budget
from .._diagnose.diagnosis import apply_rules
from .._diagnose.knowledge import Knowledge
from .._diagnose.prober import Prober
from .._diagnose.rules import baseline
from .._errors import HarnessFault, UsageError
from .._intake.source import single_handin
from .._intake.unpack import unpack
from .._judge.built import BuiltCandidate, open_candidate
from .._judge.case import Case, CaseResult
from .._judge.judging import judge_cases
from .._judge.kinds import CHECKS
from .._judge.plan import Selection, plan_assignment
from .._run.isolation import Policy
from .._spec.cases import Limits
from .._spec.loader import Merged, built_in_folder, load_spec, validated
from .._spec.model import Spec
from .._text import one_line
from .portable import to_yaml

_DECODERS = ("unhuff", "dehuff")
_ARGUMENTS = ("{input}", "-i {input} -o {output}", "{input} {output}", "< {input} > {output}")
_TIME_MARGIN, _MEMORY_MARGIN = 10, 4
_PROBE_RUNS = 1000
_TIED_INPUTS = (b"abb", b"abcdefg\n", b"123\n456\n\n7", b"aabbccdd  !!##")


@dataclass(frozen=True)
class Fitted:
    text: str
    remarks: list[str]


def starter_spec() -> str:
    # Students have the template too, so a seed that stood in it would give them the hidden input.
    template = (built_in_folder() / "_starter.yaml").read_text(encoding="utf-8")
    return template.replace("RANDOM_SEED", str(secrets.randbits(60)))


def fitted_spec(solution: Path, policy: Policy, calls_from: str | None = None) -> Fitted:
    """Runs the solution to find how it is called, what it writes, and what it needs."""
    merged = load_spec("postorder", CHECKS)[1]
    merged.data |= {"title": "Huffman coding", "format": "any"}
    given = load_spec(calls_from, CHECKS)[1] if calls_from else None
    for key in ("build", "commands", "outputs"):
        if given and key in given.data:
            merged.data[key], merged.origins[(key,)] = given.data[key], given.origin((key,))
    with _working_candidate(solution, merged, policy, given) as (candidate, prober):
        remarks = _fit_format(prober, merged.data)
        assignment = plan_assignment("", validated(merged, CHECKS), merged)
        results = list(judge_cases(candidate, assignment.spec, assignment.cases))
    failing = {case.id: result.headline for case, result in results if result.failures}
    if failing:
        remarks.append(
            f"The solution fails {len(failing)} of the cases; they are commented out, with the reason."
        )
    return Fitted(_write(merged.data, results, failing, remarks), remarks)


@contextmanager
def _working_candidate(
    solution: Path, merged: Merged, policy: Policy, given: Merged | None
) -> Iterator[tuple[BuiltCandidate, Prober]]:
    """Tries ways to call the programs until a round trip works, and leaves that way in `merged`."""
    handed_in, isolation = unpack(single_handin(solution), ()), policy.resolve()
    problems = []
    for same_programs in _ways_to_call(handed_in.files, given):
        specs = [
            validated(replace(merged, data=merged.data | {"commands": way}), CHECKS) for way in same_programs
        ]
        if not (sources := choose_sources(handed_in, specs[0])):
            break
        course_files = plan_assignment("", specs[0], merged, Selection(("empty",))).course_files
        with open_candidate(sources, specs[0], course_files, isolation) as built:
            if built.build.problem:
                problems.append(built.build.problem)
                continue
            for spec, way in zip(specs, same_programs, strict=True):
                candidate = BuiltCandidate(built.sandbox, spec, built.build, sources.folder)
                known = _first_knowledge(spec, candidate)
                if known.traits.working_tests:
                    if way:
                        merged.data["commands"] = way
                    yield candidate, Prober(known, Budget(candidate, _PROBE_RUNS))
                    return
            problems.append("No round trip works with the arguments tried.")
    raise UsageError(
        one_line(f"{solution} cannot be run: {(problems or ['It holds no source file or makefile.'])[0]}")
        + "\nIf its programs are not huff and unhuff (or dehuff), put `commands` in a spec, and add --spec."
    )


def _ways_to_call(paths: Collection[str], given: Merged | None) -> list[list[dict[str, str]]]:
    """Values for `commands`, in groups that can share a build."""
    if given:
        return [[given.data.get("commands", {})]]
    decoders = sorted(_DECODERS, key=lambda name: not any(name in path.lower() for path in paths))
    return [
        [{"huff": f"./huff {words}", "unhuff": f"./{name} {words}"} for words in _ARGUMENTS]
        for name in decoders
    ]


def _first_knowledge(spec: Spec, candidate: BuiltCandidate) -> Knowledge:
    known, faults = apply_rules(
        (baseline.recognised_layout, baseline.working_tests), Knowledge(spec), candidate
    )
    if faults:
        raise HarnessFault(faults[0])
    return known


def _fit_format(prober: Prober, data: dict[str, Any]) -> list[str]:
    remarks = []
    layout, plain = prober.known.layout, prober.known.plain_input
    high_bytes = (plain + bytes([byte]) + plain for byte in (0x80, 0xC3, 0xFE))
    if (layout and layout.ascii_only) or any(map(prober.symptom, high_bytes)):
        data["domain"] = "ascii"
        remarks.append("The solution does not handle bytes from 0x80 up, so the domain is ascii.")
    if layout is None:
        data["cases"] = [
            case | {"points": "0"} if case.get("reject") == "truncated" else case for case in data["cases"]
        ]
        return [*remarks, "No declared layout expresses the solution's files, so any format is accepted."]
    tied = [(runs.sample, runs.packed.output or b"") for runs in map(prober.runs_on, _TIED_INPUTS)]
    data["format"] = _named_or_declared(layout)
    if ties := tie_rule([*prober.written_files(), *tied], layout):
        data["ties"] = ties
    else:
        remarks.append("No named tie rule gives the solution's exact bytes; leave the `exact` check off.")
    if layout.name == "hc":
        data["abort_rejects"] = "true"
    return remarks


def _named_or_declared(layout: Layout) -> Any:
    return layout.name if layout.name in FORMATS else declaration_of(layout)


def _write(
    data: dict[str, Any], results: list[tuple[Case, CaseResult]], failing: dict[str, str], remarks: list[str]
) -> str:
    runs = {case.id: result.runs for case, result in results if case.id not in failing}
    declared = {case["id"]: case for case in data["cases"] if case["id"] in runs.keys() | failing.keys()}

    def limits(case_ids: list[str]) -> dict[str, str]:
        theirs = [run for case_id in case_ids for run in runs.get(case_id, ())]
        cpu = max(Limits().cpu, math.ceil(_TIME_MARGIN * max((run.cpu_seconds for run in theirs), default=0)))
        memory = _MEMORY_MARGIN * max((run.memory_bytes for run in theirs), default=0)
        return {"cpu": f"{cpu:g}s", "memory": f"{max(256, math.ceil(memory / 1e6))}MB"}

    head = {key: value for key, value in data.items() if key != "cases"}
    head["limits"] = limits([case_id for case_id, case in declared.items() if "limits" not in case])
    lines = [
        "# Fitted to a solution by `huffgrade init --from`. `huffgrade audit` shows what it catches.",
        f"# Limits are {_TIME_MARGIN} times its CPU time and {_MEMORY_MARGIN} times its memory, or 2s and 256MB.",
        *(f"# {remark}" for remark in remarks),
        to_yaml(head) + "cases:",
    ]
    for case_id, case in declared.items():
        fitted = case | {"limits": limits([case_id])} if "limits" in case and case_id in runs else case
        line = "- " + to_yaml(fitted, flow=True).strip()
        if case_id in failing:
            lines += [f"  # The solution fails this: {one_line(failing[case_id])}", f"  # {line}"]
        else:
            lines.append(f"  {line}")
    return "\n".join(lines) + "\n"
