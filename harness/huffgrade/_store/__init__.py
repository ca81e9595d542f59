"""The output folder."""

from .code import COURSE_CODE_KEY, SUFFIXES, course_code, stored_code, stored_course_code, students_code
from .copies import copy_of, drop_other_copies, keep_copies, kept_file
from .folder import (
    CLASS_KEY,
    PREVIOUS_RUN_KEY,
    STORE_FOLDER,
    KeptFile,
    PreviousRun,
    Store,
    open_store,
    refuse_foreign,
)
from .handins import NO_CODE, checksum_of, keep_handin, load_handin
from .results import (
    RESULTS_FILE,
    load_results,
    load_scores,
    replace_in_results,
    stream_results,
    writing_results,
)
