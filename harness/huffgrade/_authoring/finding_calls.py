"""The keys of a spec that say how a solution is called: by its programs, or else by its classes and functions."""

from dataclasses import replace
from typing import Any

from .._errors import SpecError
from .._file_kinds import is_code, other_language_in
from .._files import File, Files
from .._intake import Unpacked
from .._judge import Case, CaseRuns, Compression, Sample
from .._programs import BuiltCandidate, always_adapted, open_candidate
from .._run import Isolation
from .._sources import choose_sources, text_of
from .._spec import Limits
from .._text import listed
from .call_forms import fixed_names
from .discovery import SAMPLE, SLIP_BYTES, Discovered, Discovery
from .draft_spec import DraftSpec
from .library_calls import Function, functions_in, likely_calls
from .solution_builds import SolutionBuilds
from .time_budget import TimeBudget
from .unfinished import FILL_IN, HOW_TO_BUILD, HOW_TO_CALL, HOW_TO_CALL_CLASSES, HOW_TO_SUPPLY, GaveUp

_MOST_LISTED = 25
_OUT_OF_TIME = " The time ran out before every form was tried; --seconds gives more."


def find_calls(handed_in: Unpacked, draft: DraftSpec, isolation: Isolation, budget: TimeBudget) -> Discovered:
    """Raises GaveUp."""
    course_files, given = draft.course_files, draft.given
    files = handed_in.files | {name: File(content) for name, content in course_files.items()}
    functions = functions_in(files)
    with SolutionBuilds(_without_old_results(handed_in), draft.spec, course_files, isolation) as builds:
        discovery = Discovery(builds, files, budget)
        found, problems = discovery.with_encoder(), list[str]()
        if not found and (calls := _working_calls(functions, handed_in, draft, isolation, budget, problems)):
            return Discovered(calls)
        found = found or discovery.decoder_alone(draft.formats_to_try)
        draft.remarks += discovery.remarks
        # The other program may be the one that did not build.
        is_whole = found and (
            "programs" not in found.keys
            or not builds.problems
            or all(builds.is_built(discovery.ranked(program)[0]) for program in ("huff", "unhuff"))
        )
    notes = [f"Its programs: {listed(builds.built, _MOST_LISTED)}."] if builds.built else []
    notes += [
        f"It says: {clues.starter} {line}"
        for clues in discovery.clues.values()
        for line in clues.told_lines[:3]
    ]
    about_time = _OUT_OF_TIME if discovery.is_out_of_time else ""
    if found and is_whole:
        if found.keys.get("programs") != "huff" or not (decoder := discovery.likely_decoder()):
            return found
        commands = found.keys["commands"] | {"unhuff": f"{decoder} {FILL_IN}"}
        keys = {key: value for key, value in found.keys.items() if key != "programs"} | {"commands": commands}
        raise GaveUp(
            f"The compressor works, but no way to call {decoder} restores its file.{about_time}",
            given | keys,
            HOW_TO_CALL,
            notes,
        )

    problems = [*builds.problems, *problems]
    language = other_language_in(files)
    if (problems and (found or not builds.built)) or (language and not builds.built):
        why = problems[-1] if problems else f"{language}."
        lacks_a_file = "is not among the files" in why or "cannot find symbol" in why
        asked, to_do = (
            ({"files": [FILL_IN]}, HOW_TO_SUPPLY) if lacks_a_file else ({"command": FILL_IN}, HOW_TO_BUILD)
        )
        raise GaveUp(why + about_time, given | {"build": given.get("build", {}) | asked}, to_do)
    why = f"No way to call {listed(builds.built)} compresses or restores a file.{about_time}"
    if functions and not any(clues.told_lines for clues in discovery.clues.values()):
        notes.append(f"It has: {listed(map(str, functions), _MOST_LISTED)}.")
        commands = {"both": {functions[0].language: FILL_IN}}
        why = why if builds.built else "It has no source file with a main, and no usual calls of it work."
        raise GaveUp(why, given | {"commands": commands}, HOW_TO_CALL_CLASSES, notes)
    if not builds.built:
        raise GaveUp("It contains no makefile, and no source file with a main.")
    commands = {program: f"{discovery.ranked(program)[0]} {FILL_IN}" for program in ("huff", "unhuff")}
    raise GaveUp(why, given | {"commands": commands}, HOW_TO_CALL, notes)


def _without_old_results(handed_in: Unpacked) -> Unpacked:
    """A file that the code names, and that is there already, would not be seen to be written."""
    code = "\n".join(text_of(file.content) for path, file in handed_in.files.items() if is_code(path))
    named = set(fixed_names(code))
    kept: Files = {
        path: file for path, file in handed_in.files.items() if path.rpartition("/")[2] not in named
    }
    return replace(handed_in, files=kept)


def _working_calls(
    functions: list[Function],
    handed_in: Unpacked,
    draft: DraftSpec,
    isolation: Isolation,
    budget: TimeBudget,
    problems: list[str],
) -> dict[str, Any] | None:
    """All the calls of one class share a build."""
    case = Case("trial", Compression(), Sample(SAMPLE.data[:1500]), Limits(cpu=5, memory=1_000_000_000))
    by_owner: dict[object, list[dict[str, Any]]] = {}
    for keys in likely_calls(functions):
        try:
            calls = draft.spec_with(keys).command("huff").calls
        except SpecError:
            continue
        by_owner.setdefault(calls and calls.names, []).append(keys)
    for choices in by_owner.values():
        spec = draft.spec_with(choices[0])
        if not (sources := choose_sources(handed_in, spec, draft.course_files_of(spec))):
            continue
        budget.say("Trying its classes and functions")
        with open_candidate(sources, spec, isolation) as built:
            problems += filter(None, [built.build.problem])
            if working := next((keys for keys in choices if _restores(built, draft, keys, case)), None):
                return working
    return None


def _restores(built: BuiltCandidate, draft: DraftSpec, keys: dict[str, Any], case: Case) -> bool:
    """A solution that slips at the very end is still found. Its cases then show the slip."""
    spec = draft.spec_with(keys)
    restored = CaseRuns(always_adapted(built.under(spec)), spec, case).restored
    return bool(restored and (restored.output or b"").startswith(case.sample.data[:-SLIP_BYTES]))
