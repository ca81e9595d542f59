"""The students' sources, as plain folders."""

from collections.abc import Iterator
from pathlib import Path

from huffref.common.output import PARTIAL_FILES

from .._errors import UsageError
from .._files import read_plain_file, to_system, write_whole
from .._intake import safe_path
from .._records import Results, Submission
from .._store import stored_code
from .._text import file_stem


def write_sources(folder: Path, results: Results, target: Path) -> int:
    """The folder may hold what an export that broke off has written, and nothing else."""
    with_code = [submission for submission in results.submissions if submission.sources]

    def files() -> Iterator[tuple[Path, bytes]]:
        for submission in with_code:
            code = stored_code(folder, submission)
            yield from (
                (target / named_stem(submission) / to_system(name), code[name])
                for name in filter(safe_path, code)
            )

    # All are read first, so that nothing is written if one is gone.
    written = {path for path, content in files() if read_plain_file(path) == content}
    others = [
        path for path in target.rglob("*") if (path.is_symlink() or not path.is_dir()) and path not in written
    ]
    if target.is_file() or not all(path.match(PARTIAL_FILES) for path in others):
        raise UsageError(f"{target} is not an empty folder; remove it, or choose another with -o")
    for half_written in others:
        half_written.unlink()
    for path, content in files():
        if path not in written:
            write_whole(path, content)
    return len(with_code)


def named_stem(submission: Submission) -> str:
    """With the student's name where the id is only a number."""
    name = file_stem(submission.name).partition("--")[0] + "." if submission.name else ""
    return name + file_stem(submission.id)
