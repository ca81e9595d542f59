"""The students' pages as one zip, and their sources as plain folders."""

import zipfile
from pathlib import Path

from huffref.common.output import replacing

from .._errors import UsageError
from .._files import to_system, write_whole
from .._intake import safe_path
from .._records import Results, Submission
from .._report import student_page_or_plain
from .._store import stored_code
from .._text import file_stem


def write_feedback(folder: Path, results: Results, target: Path) -> list[str]:
    """Returns a message for each page that could not be made in full."""
    faults = []
    with replacing(target) as out, zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for submission in results.submissions:
            page, fault = student_page_or_plain(folder, results, submission)
            archive.writestr(f"{_stem(submission)}.html", page)
            if fault:
                faults.append(f"{submission.label}: {fault}")
    return faults


def write_sources(folder: Path, results: Results, target: Path) -> int:
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise UsageError(f"{target} is not an empty folder; remove it, or choose another with -o")
    with_code = [submission for submission in results.submissions if submission.sources]
    for submission in with_code:  # First, so that nothing is written if one is gone.
        stored_code(folder, submission)
    for submission in with_code:
        for name, content in stored_code(folder, submission).items():
            if safe_path(name):
                write_whole(target / _stem(submission) / to_system(name), content)
    return len(with_code)


def _stem(submission: Submission) -> str:
    """With the student's name where the id is only a number."""
    name = file_stem(submission.name).partition("--")[0] + "." if submission.name else ""
    return name + file_stem(submission.id)
