"""Turning runs into verdicts: the kinds of case, their checks, and when a case is run again."""

from .case import (
    PASS,
    Abilities,
    Case,
    CaseRuns,
    CheckVerdict,
    Conditions,
    Each,
    Judged,
    as_needed,
    in_turn,
    plan_case,
    unrun,
)
from .checks import CODEC_CHECKS, decode, header, restores_course_file, round_trip, solution_restores
from .growth import measure_growth, texts_to_repeat
from .judging import first_wrong_output, judge_case, judge_cases, judge_runs
from .kinds import CHECKS, check_named, check_of, kind_of
from .kinds.command import COMPRESSED, TESTS, Command
from .kinds.compression import ALL_TEXTS, Compression
from .kinds.files import Banned, RequiredFiles
from .kinds.rejection import BadArguments, CorruptInput
from .kinds.repetition import GROWTH
from .proof import doubts_about_libraries
from .sample import LARGE_BYTES, Sample, generated, sample_of
from .schedule import Judge
from .text_mode import notes_on_text_mode
from .verdicts import bad_ending, no_output, on_compressed_file
