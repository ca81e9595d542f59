"""Finding how a solution is called, by trying commands until one compresses and another restores."""

import posixpath
import re
import shlex
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from itertools import islice, product
from pathlib import PurePosixPath
from typing import NamedTuple

from huffref import Layout
from huffref.analysis.original import Original

from .._build import BuildProducts, Recipe
from .._files import Files
from .._intake import Unpacked
from .._programs import BuiltCandidate, Call, Outcome, filled, open_candidate
from .._run import Isolation
from .._sources import choose_sources, makefile_in
from .._spec import PROGRAMS, Commands, InputDomain, Limits, Outputs, Program, Spec, symbols
from .entry_names import (
    OPPOSITES,
    direction_words,
    is_decoder,
    likeliest_first,
    mentioned_words,
    name_of,
    source_text,
    starters_in,
)

FILE_NAME = "sample.txt"
_LIMITS = Limits(cpu=3, memory=1_000_000_000, output=1_000_000, printed=4_000_000)
# The input alone comes first: a program that names its own output may ignore a second argument.
# Plain arguments come before options: a library may accept both, and classmates only the first.
# An option comes before the input: GNU getopt also takes it after, and other parsers do not.
_USUAL_ARGUMENTS = (
    "{input}",
    "{input} {output}",
    "-i {input} -o {output}",
    "< {input} > {output}",
    "-f {input} -o {output}",
    "{output} {input}",
    "{input} > {output}",
    "-o {output} {input}",
    "{input} -o {output}",
    "--input {input} --output {output}",
    "-i {input}",
    "-f {input}",
)
_MOST_ARGUMENTS = 6
_MOST_STARTERS, _MOST_ENCODERS = 5, 3
_MOST_BREACHES = 3
_SAMPLE = Original(symbols(InputDomain(ascii_only=True, layout=None), count=23, size=9000))
"""Too random for any other method to do much better, and long enough to outweigh a table of counts."""


@dataclass(frozen=True)
class _Built:
    candidate: BuiltCandidate
    path: str
    """Where the program is, if not where its command looks."""


class SolutionRuns(ExitStack):
    """A starter, such as `./pack` or `java Huff`, is built when it is first run."""

    def __init__(
        self, handed_in: Unpacked, spec: Spec, course_files: Mapping[str, bytes], isolation: Isolation
    ) -> None:
        super().__init__()
        self._spec, self._isolation = spec, isolation
        self._sources_under = partial(choose_sources, handed_in, course_files=course_files)
        self._built: dict[str, _Built | None] = {}
        self.problems: list[str] = []
        """Of the builds that failed."""

    def made_by_own_build(self) -> list[str]:
        """Runs the spec's build command, or else plain make, and gives a starter for each program that it made."""
        settings = self._spec.build
        sources = self._sources_under(self._spec)
        if not settings or not sources or not (settings.command or makefile_in(sources.here())):
            return []
        plain = settings.model_copy(update={"command": settings.command or "make"})
        # With a command that names none of its files, the builder asks only that the build succeeds.
        calls = Commands.model_construct(huff="true {input}", unhuff="true {input}")
        spec = self._spec.model_copy(update={"build": plain, "commands": calls})
        candidate = self.enter_context(open_candidate(sources, spec, self._isolation))
        if candidate.build.problem:
            self.problems.append(candidate.build.problem)
        made = BuildProducts(candidate.workspace.build, candidate.folder, sources.here()).made_paths()
        starters = [
            shlex.quote(f"./{path}") for path in made if not path.startswith("../") and ".so" not in path
        ]
        self._built |= dict.fromkeys(starters, _Built(candidate, ""))
        return starters

    def build(self, *starters: str) -> None:
        """One or two, which then share a build."""
        wanted = [starter for starter in starters if starter not in self._built]
        if not wanted:
            return
        new: dict[Program, str] = {"huff": wanted[0], "unhuff": wanted[-1]}
        self._built |= dict.fromkeys(wanted)
        calls = Commands.model_construct(None, **{program: f"{new[program]} {{input}}" for program in new})
        spec = self._spec.model_copy(update={"commands": calls, "programs": PROGRAMS})
        if not (sources := self._sources_under(spec)):
            return
        candidate = self.enter_context(open_candidate(sources, spec, self._isolation))
        if candidate.build.problem:
            self.problems.append(candidate.build.problem)
        for program in candidate.build.programs:
            self._built[new[program]] = _Built(candidate, candidate.build.paths.get(program, ""))

    def is_built(self, starter: str) -> bool:
        self.build(starter)
        return self._built[starter] is not None

    def run(
        self, program: Program, starter: str, command: str, outputs: Outputs, data: bytes, size: int
    ) -> Outcome:
        """`size` is that of the original."""
        built = self._built[starter]
        assert built
        calls = Commands.model_construct(huff=command, unhuff=command)
        spec = self._spec.model_copy(update={"commands": calls, "outputs": outputs, "programs": (program,)})
        paths = {program: posixpath.normpath(built.path)} if built.path else {}
        record = built.candidate.build.model_copy(update={"programs": (program,), "paths": paths})
        candidate = BuiltCandidate(built.candidate.runner, spec, record, built.candidate.sources, Recipe())
        return candidate.run(Call(program, data, _LIMITS, size, FILE_NAME, adapted=True))


@dataclass(frozen=True)
class Way:
    """To call one program."""

    starter: str
    command: str
    output: str
    """As a spec's `outputs` gives it."""


@dataclass(frozen=True)
class Discovered:
    ways: dict[Program, Way]
    layout: Layout | None = None
    """For a decoder alone: the format that it reads."""


class _Success(NamedTuple):
    way: Way
    given: bytes
    written: bytes


class Discovery:
    def __init__(self, runs: SolutionRuns, files: Files, say: Callable[[str], None]) -> None:
        self._runs, self._files, self._say = runs, files, say
        self._made = made = runs.made_by_own_build()
        names = set(map(name_of, made))
        others = [one for one in dict.fromkeys(starters_in(files)) if name_of(one) not in names]
        self.starters = [*made, *others]

    def find(self, layouts: Sequence[Layout]) -> Discovered | None:
        """`layouts` are tried on a decoder, if there is no encoder."""
        if not self.ranked("huff"):
            return None
        self._runs.build(self.ranked("huff")[0], self.ranked("unhuff")[0])
        alone = None
        for huff, file in islice(self._encoders(), _MOST_ENCODERS):
            if unhuff := self._decoder(huff, [file]):
                return Discovered(self._paired({"huff": huff, "unhuff": unhuff.way}, file))
            if len(file) < len(_SAMPLE):
                alone = alone or Discovered({"huff": huff})
        if alone:
            return alone
        files = [_SAMPLE.reference(layout) for layout in layouts]
        if unhuff := self._decoder(None, files):
            return Discovered({"unhuff": unhuff.way}, layouts[files.index(unhuff.given)])
        return None

    def ranked(self, program: Program) -> list[str]:
        return likeliest_first(self.starters, program, self._made)[:_MOST_STARTERS]

    def named_like_a_decoder(self, *, but: Way) -> str | None:
        others = (starter for starter in self.ranked("unhuff") if starter != but.starter)
        return next(filter(is_decoder, others), None)

    def _paired(self, ways: dict[Program, Way], file: bytes) -> dict[Program, Way]:
        """Where the code asks for one direction's word and takes any other for the second, that gets its opposite."""
        starter = ways["huff"].starter
        if ways["unhuff"].starter != starter:
            return ways
        words = [way.command.removeprefix(starter).split()[0] for way in ways.values()]
        mentioned = mentioned_words(source_text(self._files, starter))
        outputs = Outputs.model_construct(None, huff=ways["huff"].output, unhuff=ways["unhuff"].output)
        for side, program in enumerate(PROGRAMS):
            fitting = [pair[side] for pair in OPPOSITES if pair[1 - side] == words[1 - side]]
            if (
                not fitting
                or words[side] in {*fitting, *mentioned}
                or not re.fullmatch(r"-?\w+", words[side])
            ):
                continue
            command = ways[program].command.replace(f"{starter} {words[side]}", f"{starter} {fitting[0]}", 1)
            if found := self._search(program, starter, [command], outputs, [(_SAMPLE.data, file)[side]]):
                self._say(
                    f"{starter} takes any other word for {fitting[0]}, so check that against the handout"
                )
                return ways | {program: found.way}
        return ways

    def _encoders(self) -> Iterator[tuple[Way, bytes]]:
        """At most one way for each starter, with the file that it wrote."""
        for starter in filter(self._runs.is_built, self.ranked("huff")):
            self._say(f"Trying {starter} as the compressor")
            commands = self._commands(starter, "huff")
            if found := self._search("huff", starter, commands, Outputs(), [_SAMPLE.data]):
                yield found.way, found.written

    def _decoder(self, huff: Way | None, files: Sequence[bytes]) -> _Success | None:
        outputs = Outputs.model_construct(huff=huff.output) if huff else Outputs()
        for starter in filter(self._runs.is_built, self.ranked("unhuff")):
            self._say(f"Trying {starter} as the decompressor")
            if found := self._search(
                "unhuff", starter, self._commands(starter, "unhuff", huff), outputs, files
            ):
                return found
        return None

    def _search(
        self,
        program: Program,
        starter: str,
        commands: Iterable[str],
        outputs: Outputs,
        inputs: Sequence[bytes],
    ) -> _Success | None:
        """A run that ends badly may only lack a later argument, so one that ends well is looked for first."""
        name = FILE_NAME if program == "huff" else filled(outputs.huff, FILE_NAME)
        is_right = _could_hold_sample if program == "huff" else _SAMPLE.data.__eq__
        breaches, fallback = dict.fromkeys(inputs, 0), None
        for command in commands:
            for given in [fallback.given] if fallback else inputs:
                # A decoder may loop on each format but its own, and those runs are slow.
                if breaches[given] >= (_MOST_BREACHES if len(inputs) == 1 else 1):
                    continue
                outcome = self._runs.run(program, starter, command, outputs, given, len(_SAMPLE))
                breaches[given] += not outcome.launch.ran_to_its_end
                written = _outputs_of(outcome, command, getattr(outputs, program), name)
                if right := [(output, file) for output, file in written if is_right(file)]:
                    output, file = min(right, key=lambda one: len(one[1]))
                    found = _Success(Way(starter, command, output), given, file)
                    if outcome.launch.succeeded:
                        return found
                    fallback = fallback or (found if outcome.launch.ending == "exited" else None)
        return fallback

    def _commands(self, starter: str, program: Program, like: Way | None = None) -> Iterator[str]:
        text = source_text(self._files, starter)
        words, mentioned = direction_words(text, program), mentioned_words(text)

        def rank(form: str) -> tuple[bool, bool, bool]:
            # A program may skip over its options' names, and then any name seems to work.
            has_foreign_option = any(word[0] == "-" and word not in mentioned for word in form.split())
            is_like_other = like is not None and like.command.endswith(f" {form}")
            return has_foreign_option, form != "{input}", not is_like_other

        forms = sorted(_USUAL_ARGUMENTS, key=rank)
        foreign = [form for form in forms if rank(form)[0]]
        own = [form for form in forms if form not in foreign]
        rounds = ((own, words[:4]), (_with_side_files(), words[:1]), (foreign, words[:4]), (forms, words[4:]))
        for some_forms, some_words in rounds:
            for word, form in product(some_words, some_forms):
                yield " ".join(filter(None, (starter, word, form)))


def _with_side_files() -> list[str]:
    """For programs that also write other files, such as the counts or the tree."""
    return [
        " ".join(["{input}", *("{output}" if at == place else f"side-{at}" for at in range(1, count))])
        for count in range(3, _MOST_ARGUMENTS + 1)
        for place in reversed(range(1, count))
    ]


def _outputs_of(outcome: Outcome, command: str, usual: str, given: str) -> list[tuple[str, bytes]]:
    """What could be the result, each under its name as `outputs` would give it."""
    if outcome.output is not None:
        return [(usual, outcome.output)]
    if "{output}" in command:
        return []
    return [(_template(name, given), content) for name, content in outcome.strays.items()]


def _template(name: str, given: str) -> str:
    if given in name:
        return name.replace(given, "{input}")
    return name.replace(PurePosixPath(given).stem, "{stem}")


def _could_hold_sample(file: bytes) -> bool:
    return len(file) >= 0.9 * _SAMPLE.least_bits / 8 and _SAMPLE.data not in file
