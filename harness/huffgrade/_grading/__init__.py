"""Grading one submission, from its files to its stored result."""

from .commits import COMMIT_PREFIX, add_work_in_history, grades_documents, read_clone
from .job import (
    FIRST_LOOK,
    Diagnosing,
    Done,
    Job,
    MachineKeys,
    cases_due,
    code_key,
    harness_error,
    machine_keys,
    needs_diagnosis,
    run_job,
)
from .rivals import TOP_FOLDER
from .run_info import run_info_for, spec_option
from .single import Checker, as_scored, assignment_for, default_out
from .solution_trial import SolutionTrial
from .this_machine import for_this_machine
