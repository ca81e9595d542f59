"""Specs: reading the YAML, validating it, and generating the inputs that it names."""

from . import generators
from .calls import DRIVERS, Calls
from .cases import DEFAULT_FILE_NAME, STREAMS, CaseSpec, Expect, Input, Limits, Printed, SideOutput, Status
from .commands import PROGRAMS, Command, Commands, Outputs, Program, Step, stages_of
from .generators import (
    GENERATORS,
    InputDomain,
    english,
    payload_bits,
    shuffled_text,
    spell,
    symbols,
    varied_texts,
)
from .loader import (
    DEFAULT_SPEC,
    Merged,
    built_in_folder,
    built_in_names,
    find_spec,
    load_spec,
    merged_spec,
    validated,
)
from .model import COMMAND_LIMITS, Build, Git, Spec
from .rubric import Contest, Deduction, Late, Rescue, Rubric
from .values import Amount, amount, as_list, number
