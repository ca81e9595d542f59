"""From a spec to the cases that are run, and the keys under which their results are stored."""

from .assignment import (
    Assignment,
    Selection,
    cache_key,
    diagnosis_key,
    load_assignment,
    on_one_input,
    plan_one_case,
    read_course_files,
    with_solution_at,
)
