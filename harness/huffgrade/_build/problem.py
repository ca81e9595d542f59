"""Why a build failed: the first real error of the student's own build, and any doubt that it is their fault."""

import difflib
import posixpath
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .._file_kinds import MAKEFILES, OTHER_LANGUAGE_SUFFIXES, is_code, is_other_build_file, is_work
from .._files import Files
from .._records import Doubt, doubt
from .._sources import sources_in, text_of
from .._text import listed
from .symptoms import BuildError, errors_in
from .ways import Attempt

_STANDARD_HEADERS = (
    *("stdio.h", "stdlib.h", "string.h", "stdint.h", "stdbool.h", "assert.h", "unistd.h", "inttypes.h"),
    *("iostream", "fstream", "vector", "string", "algorithm", "unordered_map"),
)


@dataclass(frozen=True)
class Failure:
    """A build that left programs missing."""

    names: tuple[str, ...]
    """Of the missing programs, as the commands call them."""
    targets: Collection[str]
    """Of all the programs."""
    attempts: Sequence[Attempt]
    """Those that should have given one of them."""
    files: Files
    removed: Sequence[str]
    """The files that we left out."""
    other_products: Sequence[str]
    other_mains: Sequence[str]
    """Sources that start some program, and that we took for neither of ours."""
    warnings_count: bool
    is_lacking: Callable[[str], bool]
    """Whether the machine has neither this tool nor one to stand in."""


class Problem(NamedTuple):
    text: str = ""
    doubts: Sequence[Doubt] = ()
    absent_file: str = ""


def explain(failure: Failure) -> Problem:
    names = listed(failure.names)
    error = first_error(failure)
    stopped = next(
        (attempt.launch for attempt in failure.attempts if not attempt.launch.ran_to_its_end), None
    )
    if stopped and (error is None or error.kind != "source"):
        story = f"The build {stopped.story()}."
        return Problem(story, [doubt("build", story)])
    if error is None or error.kind == "other":
        return _without_error(failure, error)
    problem = _problem_from(error, failure)
    if error.kind != "source" and not problem.doubts:
        problem = problem._replace(doubts=_other_build_system(failure))
    return problem._replace(text=f"{names} did not build: {problem.text}")


def first_error(failure: Failure) -> BuildError | None:
    found = [
        (attempt, errors[0])
        for attempt in _last_attempts(failure)
        if (errors := _real_errors(attempt, failure))
    ]
    # Of our direct compiles, the early ones leave out sources on purpose, and the late ones may take too many.
    unlinked = [error for attempt, error in found if attempt.way.kind == "direct" and error.kind == "link"]
    undefined = [error for error in unlinked if "multiple definition" not in error.text]
    errors = [error for _, error in found if error.kind != "other" and error not in unlinked]
    if errors:
        return errors[0]
    if undefined:
        return undefined[-1]
    if unlinked:
        return unlinked[0]
    return found[0][1] if found else None


def _last_attempts(failure: Failure) -> list[Attempt]:
    """Each command's last attempt, which has the fewest spurious errors. Commands that we guessed come last."""
    last = {attempt.steps: attempt for attempt in failure.attempts if "older-standard" not in attempt.rescues}
    makefile = " ".join(text_of(failure.files[name].content) for name in MAKEFILES if name in failure.files)
    words = [re.escape(posixpath.basename(name)) for name in failure.names]
    is_for_these = re.search("|".join([*words, r"wildcard|\*\.|\$\(MAKE\)|cmake"]), makefile, re.IGNORECASE)

    def is_our_guess(attempt: Attempt) -> bool:
        if attempt.way.kind == "make-targets":
            # A makefile with no such target leaves it to make's built-in rules.
            return "<builtin>" in attempt.output
        return attempt.command == "make" and not is_for_these

    return sorted(last.values(), key=is_our_guess)


def _real_errors(attempt: Attempt, failure: Failure) -> list[BuildError]:
    def is_real(error: BuildError) -> bool:
        if error.kind == "tool":
            return failure.is_lacking(error.name)
        return error.kind != "warning" or failure.warnings_count

    if attempt.launch.succeeded:
        return []
    errors = []
    for error in filter(is_real, errors_in(f"{attempt.launch.stderr}\n{attempt.launch.stdout}")):
        # We asked for this target. The makefile may well build the program under another.
        we_asked = error.kind == "file" and error.name in failure.targets
        errors.append(error._replace(kind="other") if we_asked else error)
    return sorted(errors, key=lambda error: error.kind == "other")


def _problem_from(error: BuildError, failure: Failure) -> Problem:
    if error.kind == "tool":
        return Problem(
            error.text, [doubt("lacking", f"The build runs {error.name}, which this machine lacks.")]
        )
    if error.kind == "package":
        return Problem(
            error.text, [doubt("lacking", f"The build needs something that this machine lacks: {error.text}")]
        )
    if needed := _removed_and_needed(error, failure):
        reason = f"The build may need {listed(needed)}, which was left out as built earlier."
        return Problem(
            f"{error.text} ({reason})", [doubt("left-out", f"{reason} `build.keep` in the spec keeps it.")]
        )
    return _about_file(error, failure) if error.kind == "file" else Problem(error.text)


def _about_file(error: BuildError, failure: Failure) -> Problem:
    name = posixpath.basename(error.name.replace("\\", "/"))
    handed_in = {posixpath.basename(path).lower(): path for path in failure.files}
    if path := handed_in.get(name.lower()):
        hint = "" if path.endswith(name) else "; its letter case differs"
        text = f"{error.text} (the file is {path}{hint})"
        if re.match(r"/|[A-Za-z]:|\.\./", error.name):  # That path may well exist on the student's machine.
            return Problem(text, [doubt("build", f"The build looks for {path} at {error.name}.")])
        return Problem(text)
    if any(f"<{error.name}>".encode() in file.content for file in failure.files.values()):
        is_misspelt = difflib.get_close_matches(name, _STANDARD_HEADERS, cutoff=0.8)
        lacking = doubt("lacking", f"The build needs <{error.name}>, which this machine lacks.")
        return Problem(error.text, [] if is_misspelt else [lacking])
    # make names the object that it cannot make, which says little. The course would not supply a program's own source.
    stem = name.partition(".")[0]
    has_source = name.endswith(".o") and any(path.stem == stem for path in sources_in(failure.files))
    if has_source or (stem in failure.names and not name.endswith(".h")):
        return Problem(error.text)
    hint = "If the course supplies it, list it under build.files in the spec."
    return Problem(f"{error.name} is not among the files. {hint}", absent_file=error.name)


def _removed_and_needed(error: BuildError, failure: Failure) -> list[str]:
    """Objects and libraries that we dropped, and that no source can replace."""

    def stem(path: str) -> str:
        return posixpath.basename(path).partition(".")[0].partition("$")[0].lower()

    rebuilt = {stem(path) for path in failure.files if is_code(path)}
    linkable = re.compile(r"\.(o|a|so[\d.]*|class)$")
    lost = [path for path in failure.removed if linkable.search(path) and stem(path) not in rebuilt]
    if error.kind == "file":
        return [path for path in lost if posixpath.basename(path) == posixpath.basename(error.name)]
    if error.kind == "link":
        return lost
    return [path for path in lost if path.endswith(".class") and "cannot find symbol" in error.text]


def _without_error(failure: Failure, error: BuildError | None) -> Problem:
    names, doubts = listed(failure.names), _other_build_system(failure)
    if failure.other_products:
        problem = f"The build made {listed(failure.other_products)}, but not {names}."
        return Problem(problem, [doubt("build", problem)])
    if error:
        return Problem(f"{names} did not build: {error.text}", doubts)
    if failure.attempts:
        return Problem(f"The build ended without an error, and made no {names}.", doubts)
    problem = f"There is no makefile, and no source file named after {names}."
    in_other_languages = [
        path for path in failure.files if is_work(path, failure.names) and not is_code(path)
    ]
    if not doubts and (others := [*failure.other_mains, *in_other_languages]):
        doubts = [doubt("build", f"{problem} {listed(others)} could be meant.")]
    return Problem(problem, doubts)


def _other_build_system(failure: Failure) -> list[Doubt]:
    """Where our direct compile was all that was tried, the student's own means might have worked."""
    if any(attempt.way.kind != "direct" for attempt in failure.attempts):
        return []
    theirs = [path for path in failure.files if is_other_build_file(path)]
    theirs = theirs or [path for path in failure.files if path.endswith(OTHER_LANGUAGE_SUFFIXES)]
    if not theirs:
        return []
    return [doubt("build", f"It has {theirs[0]}, which huffgrade does not build by itself.")]
