"""Checking one submission. It always runs afresh: a student expects to see their program run."""

import os
import shlex
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from importlib import import_module
from pathlib import Path

from .._decisions import Mark
from .._errors import UsageError
from .._files import cache_folder, digest, write_whole
from .._intake import Handin, Unpacked, has_repository, single_handin, unpack
from .._judge import LARGE_BYTES, Case
from .._plan import Assignment, Selection, load_assignment
from .._records import INPUTS_FOLDER, ON_HIDDEN_CASE, CaseResult, Identity, RunInfo, StoredResult, Submission
from .._run import Policy, machine_memory
from .._score import score
from .._sources import program_names
from .._spec import Git, Late, built_in_folder, find_spec
from .._store import PREVIOUS_RUN_KEY, PreviousRun, Store, open_store
from .._text import file_stem, one_line
from .commits import has_commit, read_clone
from .job import Diagnosing, Job, harness_error, machine_keys, run_job
from .run_info import run_info_for, spec_option
from .solution_trial import SolutionTrial
from .this_machine import for_this_machine, without_untried

_CASES_TO_PREPARE = 50


@dataclass(frozen=True)
class Checker:
    folder: Path
    assignment: Assignment
    policy: Policy
    diagnosing: Diagnosing | None
    on_case: Callable[[Case, CaseResult], None] | None = None
    on_scored: Callable[[Submission], None] | None = None
    """Gets the result once its score is settled, before diagnosis."""
    scores_each_case: bool = False
    """Whether `on_scored` also gets the score so far, after each case."""
    commit: str | None = None
    """To check in place of the folder's files."""
    cores: int = 1
    repeats_arguments: bool = False
    """Whether the commands that reproduce a finding name the folder and commit, for the person who typed them."""
    leaves_out_untried: bool = True
    """If not, a case that needs what this machine lacks is an error. The result then has every case."""

    def examine(self, *private: Path, store: Store | None = None) -> tuple[Submission, dict[str, bytes]]:
        """The result, and the files that it names. Only the solution's files are written, and only to a `store`."""
        policy = self.policy.hiding(self.folder, *private, *self.assignment.files)
        policy.resolve()
        who, handed_in = self._read(single_handin(self.folder))
        assignment = self.assignment
        if assignment.solution:
            assignment = SolutionTrial(policy, store, machine_keys(policy).tools).with_files(assignment)
        option = self._arguments() + spec_option(assignment, for_students=False)

        def scored(stored: StoredResult) -> Submission:
            tried = without_untried(assignment, stored) if self.leaves_out_untried else assignment
            if not tried.cases:
                first = assignment.cases[0]
                cause = (ON_HIDDEN_CASE if first.hidden else "") + stored.cases[first.key].headline
                tried, stored = assignment, harness_error(cause)
            intake, diagnosis = handed_in.intake_notes, bool(self.diagnosing)
            return score(tried, who, stored, intake=intake, spec_option=option, diagnosis=diagnosis)

        def progress(stored: StoredResult, case: Case | None) -> None:
            if case and self.on_case:
                self.on_case(case, stored.cases[case.key])
            if self.on_scored and (self.scores_each_case or not case):
                self.on_scored(scored(stored))

        cores = min(self.cores, _runs_that_fit(assignment))
        job = Job(assignment, handed_in, policy, self.diagnosing, cores=cores, stops_at_error=False)
        job = replace(job, leaves_out_untried=self.leaves_out_untried)
        with ThreadPoolExecutor(1) as helper:  # A fault there is met again when that work is needed.
            prepare_once = cache(partial(helper.submit, _prepare, job, for_page=store is not None))
            stored, attachments = run_job(replace(job, on_wait=prepare_once), progress)
        return scored(stored), attachments

    def _arguments(self) -> str:
        folder = [] if self.folder.resolve() == Path.cwd() else [str(self.folder)]
        words = [*folder, *(["--commit", self.commit] if self.commit else [])]
        return one_line(f" {shlex.join(words)}") if words and self.repeats_arguments else ""

    def _read(self, handin: Handin) -> tuple[Identity, Unpacked]:
        names = program_names(self.assignment.spec)
        if self.commit is None:
            return handin.who, unpack(handin, names)

        here = self.folder.resolve()
        top = next((folder for folder in (here, *here.parents) if (folder / ".git").exists()), here)
        if top != here and not has_repository(handin.entries):
            handin = replace(single_handin(top), who=handin.who)
        else:
            top = here
        if not has_repository(handin.entries):
            raise UsageError(f"--commit needs a clone, and {self.folder} is in none")
        if not has_commit(handin, self.commit):
            raise UsageError(one_line(f"the clone has no commit '{self.commit}'"))
        who, handed_in = read_clone(handin, self.assignment.spec, Git(), Late(), Mark(commit=self.commit))
        if top != here:
            handed_in.folder_to_grade = here.relative_to(top).as_posix()
            if handed_in.folder_to_grade not in handed_in.folders:
                raise UsageError(
                    one_line(f"the commit {self.commit} has no folder {handed_in.folder_to_grade}")
                )
        return who, handed_in

    def publish(self, out: Path) -> tuple[RunInfo, Submission]:
        if out.resolve() == self.folder.resolve():
            raise UsageError("--out must not be the submission's own folder")
        single_handin(self.folder)  # A wrong path must not leave an output folder behind.
        with open_store(out) as store:
            if (previous := store.load(PREVIOUS_RUN_KEY, PreviousRun)) and not previous.single:
                raise UsageError(
                    f"{out} contains the results of a class, which `check` would replace; choose another --out"
                )
            submission, attachments = self.examine(out, store=store)
            for earlier in (out / INPUTS_FOLDER).glob("[0-9a-f]" * 16 + ".bin"):
                earlier.unlink()
            for path, content in attachments.items():
                if path.startswith(INPUTS_FOLDER):
                    write_whole(out / path, content)
            submission = submission.model_copy(update={"sources": None})
            from .._report import publish

            run_info = run_info_for(as_scored(self.assignment, submission), store, single=True)
            publish(out, run_info, [submission])
            store.save(PREVIOUS_RUN_KEY, PreviousRun(single=True))
        return run_info, submission


def as_scored(assignment: Assignment, submission: Submission) -> Assignment:
    """With the cases that are in this result."""
    scored = {result.id for result in submission.cases}
    return replace(assignment, cases=tuple(case for case in assignment.cases if case.id in scored))


def _prepare(job: Job, *, for_page: bool) -> None:
    """Work for the wait on the build, which would otherwise be done when first needed.

    Any earlier, it would hold up the start of the sandboxes.
    """
    if layout := job.assignment.spec.layout:
        decoded = (case.sample for case in job.assignment.cases if "decode" in case.checks)
        for sample in sorted(decoded, key=len)[:_CASES_TO_PREPARE]:
            if len(sample) <= LARGE_BYTES:
                sample.valid_encodings(layout)
    if job.diagnosing:
        import_module(".._diagnose", __package__)
    if for_page:
        from .._report import load_templates

        load_templates()


def _runs_that_fit(assignment: Assignment) -> int:
    """In half of the machine's memory."""
    memory = machine_memory()
    limits = [case.limits.memory for case in assignment.cases if case.kind.calls_programs]
    return max(1, memory // 2 // max(limits, default=memory))


def default_out(folder: Path) -> Path:
    """Outside the student's folder, which is never written to."""
    place = folder.resolve()
    out = cache_folder() / f"{file_stem(place.name).partition('--')[0]}-{digest(str(place))[:6]}"
    with suppress(OSError):
        out.parent.mkdir(parents=True, exist_ok=True)
        if os.access(out if out.exists() else out.parent, os.W_OK):
            return out
    return Path(tempfile.mkdtemp(prefix="huffgrade-page-"))


def assignment_for(folder: Path, named: str | os.PathLike[str] | None, selection: Selection) -> Assignment:
    """A spec that nobody named, and that came with the submission, may name no file outside it."""
    assignment = load_assignment(named or find_spec(folder), selection)
    own, built_in = folder.resolve(), built_in_folder().resolve()
    if not named and Path(assignment.name).absolute().parent.resolve() == own:
        for path in map(Path, assignment.files):
            if not path.is_relative_to(own) and not path.is_relative_to(built_in):
                raise UsageError(
                    f"{assignment.name} uses {path}, outside the submission; to trust it, name it with --spec"
                )
    return for_this_machine(assignment)
