"""Reading and writing results.json."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pydantic import ValidationError

from huffref.common.output import replacing

from .._errors import UsageError
from .._records.results import SCHEMA, Results, RunInfo, Submission

RESULTS_FILE = "results.json"


def load_results(folder: str | os.PathLike[str]) -> Results:
    """The results in an output folder."""
    path = Path(folder, RESULTS_FILE)
    try:
        stored = json.loads(path.read_bytes())
        refuse_newer(stored.get("schema") if isinstance(stored, dict) else None, path)
        return Results.model_validate(stored)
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


@contextmanager
def writing_results(folder: Path, run_info: RunInfo) -> Iterator[Callable[[Submission], None]]:
    """One submission a line, so that a large class is never in memory at once."""
    with replacing(folder / RESULTS_FILE) as out:
        out.write(run_info.model_dump_json().encode()[:-1] + b',"submissions":[')
        separator = b"\n"

        def add(submission: Submission) -> None:
            nonlocal separator
            out.write(separator + submission.model_dump_json().encode())
            separator = b",\n"

        yield add
        out.write(b"\n]}\n")
