"""Why a build failed: the first real error of the student's own build, and a doubt unless it is shown to be theirs."""

import difflib
import posixpath
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .._file_kinds import (
    MAKEFILES,
    is_code,
    is_makefile_or_cmake,
    is_other_build_file,
    is_work,
    other_language_in,
)
from .._files import Files
from .._languages import is_one_slip_from
from .._records import Doubt, doubt
from .._sources import sources_in, text_of
from .._text import listed
from .proof import doubt_about_link, doubt_about_source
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
    course_names: Collection[str]
    """Those of the files that the course supplies."""
    removed: Sequence[str]
    """The files that we left out."""
    other_products: Sequence[str]
    other_mains: Sequence[str]
    """Sources that start some program, and that we took for neither of ours."""
    has_built_one: bool
    warnings_count: bool
    is_lacking: Callable[[str], bool]
    """Whether the machine has neither this tool nor one to stand in."""

    @property
    def own_files(self) -> Files:
        return {path: file for path, file in self.files.items() if path not in self.course_names}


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
    # A typo in one program does not show why the other is missing.
    doubts = [one for other in _errors_of_each(failure) for one in _problem_from(other, failure).doubts]
    if error.kind != "source" and not doubts:
        doubts = _other_build_system(failure)
    return Problem(f"{names} did not build: {problem.text}", doubts, problem.absent_file)


def _errors_of_each(failure: Failure) -> list[BuildError]:
    """The first error, and that of each program's own source if it has one."""
    errors = [error for attempt in _last_attempts(failure) for error in _real_errors(attempt, failure)]
    of_programs = (
        next(
            (error for error in errors if re.match(rf"(?i)(\S*/)?{re.escape(name)}\.\w+:\d", error.text)),
            None,
        )
        for name in map(posixpath.basename, failure.names)
    )
    return [error for error in dict.fromkeys([first_error(failure), *of_programs]) if error]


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
    errors, found = [], errors_in(f"{attempt.launch.stderr}\n{attempt.launch.stdout}")
    if "warnings" in attempt.rescues:  # What is left of them, this compiler takes for errors.
        found = (error._replace(kind="source") if error.kind == "warning" else error for error in found)
    for error in filter(is_real, found):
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
    if error.kind == "file":
        return _about_file(error, failure)
    if error.kind == "link":
        is_ours = all(error.text not in one.output for one in failure.attempts if one.way.kind != "direct")
        found = doubt_about_link(error, failure.own_files, is_our_choice=is_ours)
        if "`main'" in error.text:
            found = next(iter(_other_starts(failure, "The source has no main function.")), None)
    else:
        found = doubt_about_source(_in_any_version(error, failure), failure.own_files)
    return Problem(error.text, [found] if found else [])


def _in_any_version(error: BuildError, failure: Failure) -> BuildError:
    """The first error that is left when the file is compiled as the latest version of the language."""
    path, line, *_ = [*error.text.split(":"), ""]
    outputs = [one.output for one in failure.attempts if "older-standard" in one.rescues]
    left = [one for output in outputs for one in errors_in(output) if one.text.startswith(f"{path}:")]
    return error if not left or any(one.text.startswith(f"{path}:{line}:") for one in left) else left[0]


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
    if has_source or any(
        is_one_slip_from(stem, posixpath.splitext(one)[0]) for one in handed_in if len(stem) > 3
    ):
        return Problem(error.text)
    if stem in failure.names and not name.endswith(".h"):
        return Problem(error.text, _other_starts(failure, f"{error.name} is not among the files."))
    text = (
        f"{error.name} is not among the files. Hand it in too; or if the course supplies it, "
        "staff must list it under build.files in the spec."
    )
    return Problem(text, [doubt("build", text)], absent_file=error.name)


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
    if not failure.attempts and (language := other_language_in(failure.own_files)):
        problem = f"{language}. It needs a makefile, or a `build.command` in the spec."
        return Problem(problem, [doubt("build", problem)])
    if not failure.attempts:
        problem = f"There is no makefile, and no source file named after {names}."
        return Problem(problem, doubts or _other_starts(failure, problem))
    problem = f"The build ended without an error, and made no {names}."
    if error:
        problem = f"{names} did not build: {error.text}"
    elif all(attempt.way.kind == "command" and attempt.launch.exit_status for attempt in failure.attempts):
        launch = failure.attempts[-1].launch
        problem = f"{names} did not build: the command {launch.story()}. {launch.last_words}".strip()
    if any(attempt.way.kind == "direct" for attempt in failure.attempts):  # So there is a source for it.
        return Problem(problem, doubts or [doubt("build", f"No error in a source explains it: {problem}")])
    return Problem(problem, _other_starts(failure, problem))


def not_handed_in(failure: Failure) -> Problem:
    """For a spec that builds nothing."""
    problem = f"Not among the files: {listed(failure.names)}."
    return Problem(problem, _other_starts(failure, problem))


def _other_starts(failure: Failure, problem: str) -> list[Doubt]:
    """A program that has no source was not handed in, unless it is there under another name."""
    stems = [posixpath.splitext(posixpath.basename(name))[0].lower() for name in failure.names]
    in_other_forms = [
        path
        for path in failure.own_files
        if is_work(path, stems) and not is_code(path) and not is_makefile_or_cmake(posixpath.basename(path))
    ]
    others = [*failure.other_mains, *in_other_forms]
    if not others and not failure.attempts and not failure.has_built_one:
        others = [path for path in failure.own_files if is_code(path) and not path.startswith("../")]
    return [doubt("build", f"{problem} {listed(others)} could be meant.")] if others else []


def _other_build_system(failure: Failure) -> list[Doubt]:
    """Where our direct compile was all that was tried, the student's own means might have worked."""
    if any(attempt.way.kind != "direct" for attempt in failure.attempts):
        return []
    theirs = [path for path in failure.files if is_other_build_file(path)]
    if not theirs:
        return [doubt("build", f"{language}.")] if (language := other_language_in(failure.files)) else []
    return [doubt("build", f"It has {theirs[0]}, which huffgrade does not build by itself.")]
