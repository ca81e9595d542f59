"""The part of the results that is the same for every student: the cases, beside the reference."""

import json
import os
import re
import shlex
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import huffref
from huffref import FORMATS, Layout
from huffref.analysis.layouts import declaration_of

from .._files import digest
from .._judge import Case
from .._plan import Assignment
from .._records import SCHEMA, CaseInfo, Record, Run, RunInfo
from .._run import Isolation, bounds_for, open_runner, open_workspace, processor, separate_cores
from .._score import measured_cases, worth
from .._spec import DEFAULT_SPEC, PROGRAMS, Limits, Spec, built_in_names
from .._store import Store
from .._text import one_line, quoted, storable
from .._version import VERSION


class _ReferenceRuns(Record):
    runs: tuple[Run, ...] = ()


def run_info_for(
    assignment: Assignment, store: Store | None = None, *, single: bool = False, may_run: bool = True
) -> RunInfo:
    """With a `store` to remember it in, the reference is timed on the timed cases."""
    spec = assignment.spec
    layout = spec.layout or FORMATS["postorder"]
    commands = {case.id: case.run or "\n".join(case.commands.values()) for case in spec.cases}
    timed = [case for case in assignment.cases if case.timed]
    with ThreadPoolExecutor(separate_cores()) as pool:
        runs = {
            case.id: pool.submit(_reference_runs, case, layout, store, may_run) for case in timed if store
        }
    cases = (
        CaseInfo(
            id=case.id,
            max_points=round(worth(assignment, case), 6),
            hidden=case.hidden,
            group=case.group,
            timed=case.timed,
            rejection=case.kind.passes_by_failing,
            input_size=len(case.sample),
            input_preview="" if case.hidden else quoted(case.sample.data),
            reference_size=case.sample.reference_size(layout) if case.kind.compresses else None,
            reference_runs=runs[case.id].result() if case.id in runs else (),
            extra=case.extra,
            penalty=str(case.penalty or ""),
            command="" if case.hidden else commands.get(case.id, ""),
            has_input=case.kind.calls_programs,
            waived=case.id in spec.rubric.waive,
        )
        for case in assignment.cases
    )
    return RunInfo(
        schema=SCHEMA,
        grader_version=VERSION,
        title=spec.title,
        spec=storable(Path(assignment.name).name),
        format=declaration_of(spec.layout) if spec.layout else None,
        program_names=_program_names(spec),
        single=single,
        partial=assignment.partial,
        cases=tuple(cases),
        measured_cases=tuple(case.id for case in measured_cases(assignment, spec.rubric.speed)),
    )


def _program_names(spec: Spec) -> dict[str, str]:
    """Only where each is a program of its own, as `./dehuff` is."""
    names = {program: spec.words(program)[0] for program in PROGRAMS}
    own = {
        program: word.removeprefix("./")
        for program, word in names.items()
        if re.fullmatch(r"\./[\w.-]+", word)
    }
    return {
        program: name for program, name in own.items() if name != program and len(set(names.values())) == 2
    }


def spec_option(assignment: Assignment, *, for_students: bool) -> str:
    """What a command needs to find the spec. Students get a spec file under the default name."""
    if assignment.name == DEFAULT_SPEC or (for_students and assignment.name not in built_in_names()):
        return ""
    return one_line(f" --spec {shlex.quote(assignment.name)}")


def _reference_runs(case: Case, layout: Layout, store: Store, may_run: bool) -> tuple[Run, ...]:
    key = "reference-" + digest(VERSION, processor(), case.sample.key, layout)
    if not (known := store.load(key, _ReferenceRuns)) and may_run:
        known = _ReferenceRuns(runs=_time_reference(case, layout))
        store.save(key, known)
    return known.runs if known else ()


def _time_reference(case: Case, layout: Layout) -> tuple[Run, ...]:
    runs = []
    env = {
        "PYTHONPATH": os.pathsep.join(
            [str(Path(huffref.__file__).parents[1]), *filter(os.path.isabs, sys.path)]
        )
    }
    with (
        open_workspace(as_other_user=False) as workspace,
        open_runner(Isolation("none"), workspace) as runner,
    ):
        workspace.put(workspace.run / "input", case.sample.data)
        workspace.put(workspace.run / "layout", json.dumps(declaration_of(layout)).encode())
        format = layout.name if FORMATS.get(layout.name) == layout else "layout"
        for program, name in zip(PROGRAMS, ("input", "input.huff"), strict=True):
            command = [sys.executable, "-m", "huffref", program, "--format", format, name]
            launch = runner.run(command, bounds_for(Limits(cpu=300), len(case.sample)), env=env).launch
            if launch.succeeded:
                runs.append(Run(**vars(launch), program=program))
    return tuple(runs)
