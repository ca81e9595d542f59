"""The output folder."""

from .code import COURSE_CODE_KEY, SUFFIXES, course_code, stored_code, stored_course_code, students_code
from .folder import CLASS_KEY, PREVIOUS_RUN_KEY, STORE_FOLDER, PreviousRun, Store, open_store, refuse_foreign
from .results import RESULTS_FILE, load_results, load_scores, stream_results, writing_results
