"""The rules, in the order that they run. A new one is a function under `@rule`, and a line here.

A fault that hides others comes before them. Each rule sets aside what it finds, so that one cause gives one finding.
"""

from . import (
    every_input,
    failed_checks,
    file_names,
    file_size,
    input_length,
    memory_use,
    symbols,
    trees,
    unexplained,
    wrong_layout,
)
from .base import Rule

RULES: tuple[Rule, ...] = (
    # Where the output is, and what form it has.
    file_names.wrong_output_name,
    memory_use.erratic_tree,
    file_size.unlikely_size,
    wrong_layout.neighbouring_layout,
    every_input.recognised_layout,
    every_input.working_tests,
    wrong_layout.unlike_the_solution,
    # Faults that show on every input.
    every_input.always_fails,
    every_input.exit_status,
    every_input.last_byte,
    # Faults that depend on the input.
    symbols.empty_input,
    symbols.single_symbol,
    symbols.high_bytes,
    symbols.reserved_byte,
    trees.long_codes,
    trees.many_symbols,
    input_length.large_input,
    trees.not_optimal,
    trees.not_optimal_by_growth,
    # Faults that depend on how the program is run.
    memory_use.nondeterministic,
    memory_use.uninitialised,
    file_names.long_file_name,
    # The rest.
    failed_checks.accepts_corrupt,
    failed_checks.bad_arguments,
    failed_checks.memory_error,
    failed_checks.side_outputs,
    failed_checks.unusual_cases,
    file_size.trailing_bytes,
    failed_checks.other_ties,
    failed_checks.under_an_instrument,
    failed_checks.over_limit,
    failed_checks.noisy,
    unexplained.other_failures,
    unexplained.rare_failures,
    memory_use.passes_by_luck,
)
