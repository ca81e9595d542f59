"""Writing and reading results.json."""

import json
import os
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from pydantic import ValidationError

from huffref.common.output import replacing

from .._errors import UsageError
from .._records import SCHEMA, Results, RunInfo, Submission

RESULTS_FILE = "results.json"
_OPENING, _CLOSING = b',"submissions":[', b"]}"


def load_results(folder: str | os.PathLike[str]) -> Results:
    """The results in an output folder."""
    run_info, submissions = stream_results(folder)
    return Results.model_construct(**dict(run_info), submissions=tuple(submissions))


def load_scores(folder: Path) -> Results:
    """Without the evidence, which is nearly all of the file."""
    run_info, submissions = stream_results(folder)
    bare = (
        one.model_copy(update={"cases": (), "findings": (), "build": None, "host": None})
        for one in submissions
    )
    return Results.model_construct(**dict(run_info), submissions=tuple(bare))


def stream_results(folder: str | os.PathLike[str]) -> tuple[RunInfo, Iterator[Submission]]:
    """Each submission is read when it is asked for, so that a large class is never in memory at once."""
    path = Path(folder, RESULTS_FILE)
    with _naming_damage(path), path.open("rb") as file:
        first = file.readline().rstrip()
        is_by_line = first.endswith(_OPENING)  # Another tool may have laid it out anew.
        stored = json.loads(first + (_CLOSING if is_by_line else file.read()))
        refuse_newer(stored.get("schema") if isinstance(stored, dict) else None, path)
        results = Results.model_validate(stored)
    run_info = RunInfo.model_construct(**{name: getattr(results, name) for name in RunInfo.model_fields})
    return run_info, _submissions_in(path) if is_by_line else iter(results.submissions)


def _submissions_in(path: Path) -> Iterator[Submission]:
    with _naming_damage(path), path.open("rb") as file:
        file.readline()
        for line in filter(None, map(bytes.strip, file)):
            if line == _CLOSING:
                return
            yield Submission.model_validate(json.loads(line.removesuffix(b",")))
        raise ValueError("it stops short")


@contextmanager
def _naming_damage(path: Path) -> Iterator[None]:
    try:
        yield
        return
    except OSError as error:
        raise UsageError(
            f"{path}: {error.strerror}; name a folder that `huffgrade grade --out` wrote"
        ) from None
    except ValidationError as error:
        first = error.errors()[0]
        problem = f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
    except (ValueError, RecursionError) as error:
        problem = str(error)
    raise UsageError(f"{path} is damaged ({problem}); the same `huffgrade grade` command writes it again")


def refuse_newer(schema: object, path: Path) -> None:
    if isinstance(schema, int) and schema > SCHEMA:
        raise UsageError(
            f"{path} has schema {schema}, and this huffgrade reads up to {SCHEMA}; upgrade huffgrade"
        )


def replace_in_results(folder: Path, run_info: RunInfo, submissions: Mapping[int, Submission]) -> None:
    """By their place in the file, whose other lines are copied unread."""
    with replacing(folder / RESULTS_FILE) as out, (folder / RESULTS_FILE).open("rb", 1 << 20) as old:
        old.readline()
        out.write(_first_line(run_info) + b"\n")
        for place in range(max(submissions, default=-1) + 1):
            line = old.readline()
            if place in submissions:
                line = submissions[place].model_dump_json().encode() + line[line.rindex(b"}") + 1 :]
            out.write(line)
        shutil.copyfileobj(old, out, 1 << 20)


def _first_line(run_info: RunInfo) -> bytes:
    return run_info.model_dump_json().encode()[:-1] + _OPENING


@contextmanager
def writing_results(folder: Path, run_info: RunInfo) -> Iterator[Callable[[Submission], None]]:
    """One submission a line."""
    with replacing(folder / RESULTS_FILE) as out:
        out.write(_first_line(run_info))
        separator = b"\n"

        def add(submission: Submission) -> None:
            nonlocal separator
            out.write(separator + submission.model_dump_json().encode())
            separator = b",\n"

        yield add
        out.write(b"\n" + _CLOSING + b"\n")
