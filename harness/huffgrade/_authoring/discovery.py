"""Finding how a solution is called, by trying forms until one compresses and another restores."""

import re
import shlex
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice, zip_longest
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from huffref import Layout
from huffref.analysis.original import Original
from huffref.analysis.text_recognition import recognise_codes

from .._files import Files
from .._languages import shows_uncaught_exception
from .._spec import PROGRAMS, InputDomain, Program, Step, symbols
from .call_forms import FILE, Clues, Form
from .entry_names import (
    OPPOSITES,
    is_decoder,
    is_on_the_topic,
    likeliest_first,
    mentioned_words,
    name_of,
    readme_of,
    source_text,
    starters_in,
)
from .solution_builds import Left, SolutionBuilds
from .time_budget import TimeBudget

SAMPLE = Original(symbols(InputDomain(ascii_only=True, layout=None), count=23, size=9000))
"""Too random for any other method to do much better, and long enough to outweigh a table of counts."""
_FILE_NAME, _PACKED_NAME = "sample.txt", "sample.txt.huff"
_NAMES = {"huff": "packed", "unhuff": "restored"}
_PRINTED = "what it prints"
_MOST_STARTERS, _MOST_ENCODERS = 5, 3
_MOST_BREACHES = 3
_SHARE_OF_TIME = 0.6
SLIP_BYTES = 8


@dataclass(frozen=True)
class Way:
    """To call one program."""

    starters: tuple[str, ...]
    steps: tuple[Step, ...]
    given: Mapping[str, bytes]
    """The first is `{input}`."""
    written: Mapping[str, bytes]
    """The first is its result."""
    has_fixed_input: bool = False

    @property
    def result(self) -> str:
        return next(iter(self.written))

    def renamed(self, names: Mapping[str, str]) -> tuple[Step, ...]:
        steps = [
            Step(*(tuple(names.get(word, word) for word in part) for part in step)) for step in self.steps
        ]
        if self.result == _PRINTED:
            steps[-1] = steps[-1]._replace(words=(*steps[-1].words, ">", "{output}"))
        return tuple(steps)


@dataclass
class Discovered:
    keys: dict[str, Any] = field(default_factory=dict)
    """For the spec."""
    layout: Layout | None = None
    """For a decoder alone: the format that it reads."""


class _Trial(NamedTuple):
    starter: str
    form: Form
    given: Mapping[str, bytes]
    after: Way | None = None


Pick = Callable[[Left], str | None]
"""The name of the result among what a run left."""


class Discovery:
    def __init__(self, builds: SolutionBuilds, files: Files, budget: TimeBudget) -> None:
        self._builds, self._files, self._budget = builds, files, budget
        self._made = made = builds.made_by_own_build()
        names = set(map(name_of, made))
        others = [one for one in dict.fromkeys(starters_in(files)) if name_of(one) not in names]
        self.starters = [*made, *(one for one in others if is_on_the_topic(files, one))]
        self.clues: dict[str, Clues] = {}
        self.remarks: list[str] = []
        self._began = budget.spent

    @property
    def is_out_of_time(self) -> bool:
        """Counted from the end of the solution's own build, which no search can shorten."""
        return self._budget.spent - self._began > _SHARE_OF_TIME * self._budget.seconds

    def with_encoder(self) -> Discovered | None:
        if not self.ranked("huff"):
            return None
        self._builds.build(self.ranked("huff")[0], self.ranked("unhuff")[0])
        alone = None
        for huff in map(self._with_derived_names, islice(self._encoders(), _MOST_ENCODERS)):
            if restored := _restored_in(huff.written):
                return Discovered(_keys_of_one_run(huff, restored))
            if unhuff := self._decoder(huff, [huff.written]):
                return Discovered(_keys_of(*self._paired(huff, self._with_fewest_files(unhuff))))
            if len(file := huff.written[huff.result]) < len(SAMPLE) or recognise_codes(SAMPLE, file):
                alone = alone or Discovered(_keys_of(huff, None))
            if alone and not self.likely_decoder():
                break
        return alone

    def decoder_alone(self, layouts: Sequence[Layout]) -> Discovered | None:
        files = [{_PACKED_NAME: SAMPLE.reference(layout)} for layout in layouts]
        if unhuff := self._decoder(None, files):
            return Discovered(_keys_of(None, unhuff), layouts[files.index(dict(unhuff.given))])
        return None

    def ranked(self, program: Program) -> list[str]:
        return likeliest_first(self.starters, program, self._made)[:_MOST_STARTERS]

    def likely_decoder(self) -> str | None:
        """By its name, or by its menu."""
        offering = (starter for starter, clues in self.clues.items() if clues.offers_to_restore)
        return next(filter(is_decoder, self.ranked("unhuff")), None) or next(offering, None)

    def _encoders(self) -> Iterator[Way]:
        """At most one way for each starter. One that writes only a table may be the first of two steps."""
        found: set[str] = set()
        only_tables = []
        # A program that is named as a decoder, beside others, would only use up the time.
        starters = [one for one in self.ranked("huff") if not is_decoder(one)] or self.ranked("huff")[:1]
        for starter, forms in self._rounds(starters, "huff"):
            trials = (_Trial(starter, form, {form.file_name or _FILE_NAME: SAMPLE.data}) for form in forms)
            if starter in found or not (way := self._search(trials, _compressed_file)):
                continue
            found.add(starter)
            if _holds_sample(way.written[way.result]):
                yield way
            elif longer := self._second_step(way, [one for one in starters if one != starter]):
                yield longer
            else:
                only_tables.append(way)
                if found.issuperset(starters):
                    break
        yield from only_tables

    def _second_step(self, first: Way, starters: list[str]) -> Way | None:
        for starter in starters if first.result != _PRINTED else ():
            if not {starter, *first.starters}.issubset(self._made):
                self._builds.build_together([*first.starters, starter])
        for starter, forms in self._rounds(starters if first.result != _PRINTED else [], "huff", most=3):
            trials = (_Trial(starter, form, first.given, first) for form in forms)
            if way := self._search(trials, partial(_compressed_file, with_tables=False)):
                return way
        return None

    def _decoder(self, huff: Way | None, choices: Sequence[Mapping[str, bytes]]) -> Way | None:
        if huff and not huff.has_fixed_input:
            choices = [{_name_for_decoder(huff, name): file for name, file in huff.written.items()}]
        own = [one for one in huff.starters if not is_decoder(one)] if huff else []
        starters = [one for one in self.ranked("unhuff") if one not in own[:-1]]
        # Students write both programs alike, even where the solution would take another form too.
        words = huff.steps[-1].words if huff else ()
        like = tuple(FILE if word.startswith(("{", "side-")) else word for word in words)[-4:]
        for starter, forms in self._rounds(starters, "unhuff"):
            in_order = sorted(forms, key=lambda form: (form.words[-4:] != like, len(form.words) > 2))
            trials = (_Trial(starter, form, given) for form in in_order for given in choices)
            if way := self._search(trials, _restored_file, most_breaches=_MOST_BREACHES if huff else 1):
                return way
        return None

    def _rounds(
        self, starters: Iterable[str], program: Program, most: int | None = None
    ) -> Iterator[tuple[str, Iterable[Form]]]:
        """Each starter is built only when its turn comes."""

        def of(starter: str) -> Iterator[tuple[str, Iterable[Form]]]:
            if self.is_out_of_time or not self._builds.is_built(starter):
                return
            self._budget.say(
                f"Trying {starter} as the {'compressor' if program == 'huff' else 'decompressor'}"
            )
            yield from ((starter, forms) for forms in self._clues_of(starter).rounds(program)[:most])

        first, *others = [*map(of, starters)] or [iter(())]
        yield from (one for _, one in zip(range(2), first, strict=False))
        yield from (one for turn in zip_longest(*others, first) for one in turn if one)

    def _clues_of(self, starter: str) -> Clues:
        if starter not in self.clues:
            left = self._builds.run(starter, [Step(tuple(shlex.split(starter)))], {"unused": b""})
            printed = f"{left.launch.stdout[:4000]}\n{left.launch.stderr[:4000]}"
            self.clues[starter] = Clues(
                starter, source_text(self._files, starter), readme_of(self._files), printed
            )
        return self.clues[starter]

    def _search(
        self,
        trials: Iterable[_Trial],
        pick: Pick,
        most_breaches: int = _MOST_BREACHES,
        *,
        takes_bad_endings: bool = True,
    ) -> Way | None:
        """A run that ends badly may only lack a later argument, so one that ends well is looked for first."""
        breaches: dict[bytes, int] = {}
        fallback: tuple[Way, _Trial] | None = None
        for starter, form, given, after in trials:
            (_, content), *others = given.items()
            known = [*(after.written if after else ()), *(name for name, _ in others)]
            for words in form.filled(["{input}", *known]):
                # A decoder may loop on each format but its own, and those runs are slow.
                if self.is_out_of_time or breaches.get(content, 0) >= most_breaches:
                    break
                step = _step_of(starter, _with_unused_names(words, known), is_typed=form.is_typed)
                steps = (*(after.steps if after else ()), step)
                left = self._builds.run(starter, steps, given)
                breaches[content] = breaches.get(content, 0) + left.launch.timed_out
                if not (result := pick(left)):
                    continue
                written = {result: left.printed if result == _PRINTED else left.files[result], **left.files}
                starters = (*(after.starters if after else ()), starter)
                way = Way(starters, steps, given, written, bool(form.file_name))
                if left.launch.succeeded:
                    return self._without_spare_answers(way, pick)
                # One that throws when the answers run out has not been called as it should.
                if left.launch.ending == "exited" and not (
                    form.is_typed and shows_uncaught_exception(left.launch.stderr)
                ):
                    fallback = fallback or (way, _Trial(starter, form, given, after))
        if not fallback or not takes_bad_endings:
            return None
        way, trial = fallback
        longer = (trial._replace(form=form) for form in trial.form.with_more_files())
        return self._search(longer, pick, takes_bad_endings=False) or self._without_spare_answers(way, pick)

    def _without_spare_answers(self, way: Way, pick: Pick) -> Way:
        """A menu passes over a name that it did not ask for, but another student's may not."""
        (*earlier, (words, answers)), used = way.steps, [*way.written, *way.given]
        kept = tuple(
            one for one in answers if not one.startswith("side-") or any(one in name for name in used)
        )
        steps = (*earlier, Step(words, kept))
        if kept == answers or pick(self._builds.run(way.starters[-1], steps, way.given)) != way.result:
            return way
        return replace(way, steps=steps)

    def _with_derived_names(self, huff: Way) -> Way:
        """A second file may be named after the first, which has another name under the spec."""
        is_derived = any(huff.result in name for name in list(huff.written)[1:])
        if not is_derived or not _is_named_by_caller(huff):
            return huff
        steps = huff.renamed({huff.result: _PACKED_NAME})
        files = self._builds.run(huff.starters[-1], steps, huff.given).files
        if _PACKED_NAME not in files:
            return huff
        return replace(huff, steps=steps, written={_PACKED_NAME: files[_PACKED_NAME], **files})

    def _with_fewest_files(self, unhuff: Way) -> Way:
        for name in list(unhuff.given)[1:]:
            fewer = {other: file for other, file in unhuff.given.items() if other != name}
            if _restored_file(self._builds.run(unhuff.starters[-1], unhuff.steps, fewer)):
                unhuff = replace(unhuff, given=fewer)
        return unhuff

    def _paired(self, huff: Way, unhuff: Way) -> tuple[Way, Way]:
        """Where the code asks for one direction's word and takes any other for the second, that gets its opposite."""
        ways, starter = [huff, unhuff], huff.starters[-1]
        at = len(shlex.split(starter))
        if huff.starters != unhuff.starters or not all(way.steps[0].words[at:] for way in ways):
            return huff, unhuff
        words = [way.steps[0].words[at] for way in ways]
        mentioned = mentioned_words(self.clues[starter].code)
        for side, pick in enumerate((_compressed_file, _restored_file)):
            fitting = [pair[side] for pair in OPPOSITES if pair[1 - side] == words[1 - side]]
            if (
                not fitting
                or words[side] in {*fitting, *mentioned}
                or not re.fullmatch(r"-?\w+", words[side])
            ):
                continue
            old = ways[side].steps[0].words
            steps = (Step((*old[:at], fitting[0], *old[at + 1 :])),)
            if pick(self._builds.run(starter, steps, ways[side].given)) == ways[side].result:
                self.remarks.append(
                    f"{starter} takes any other word for {fitting[0]}, so check that against the handout."
                )
                ways[side] = replace(ways[side], steps=steps)
                break
        return ways[0], ways[1]


def _step_of(starter: str, words: tuple[str, ...], *, is_typed: bool) -> Step:
    start = tuple(shlex.split(starter))
    return Step(start, words) if is_typed else Step((*start, *words))


def _with_unused_names(words: tuple[str, ...], known: Sequence[str]) -> tuple[str, ...]:
    spare = (name for number in range(1, 20) if (name := f"side-{number}") not in known)
    return tuple(next(spare) if word == FILE else word for word in words)


def _holds_sample(file: bytes) -> bool:
    return len(file) >= 0.9 * SAMPLE.least_bits / 8 and (SAMPLE.data not in file or _has_bits(file))


def _has_bits(file: bytes) -> bool:
    return file.count(b"0") + file.count(b"1") >= SAMPLE.least_bits


def _compressed_file(left: Left, *, with_tables: bool = True) -> str | None:
    files = sorted(left.files, key=lambda name: len(left.files[name]))
    could_hold = [name for name in files if _holds_sample(left.files[name])]
    if could_hold or (_holds_sample(left.printed) and not _is_prose(left.printed)):
        return next(iter(could_hold), _PRINTED)
    texts = {**left.files, _PRINTED: left.printed} if with_tables else {}
    return next((name for name, text in texts.items() if text and recognise_codes(SAMPLE, text)), None)


def _is_prose(printed: bytes) -> bool:
    return "\ufffd" not in printed.decode(errors="replace") and not _has_bits(printed)


def _is_restored(file: bytes) -> bool:
    """A solution that slips at the very end is still found. Its cases then show the slip."""
    return abs(len(file) - len(SAMPLE)) <= SLIP_BYTES and file.startswith(SAMPLE.data[:-SLIP_BYTES])


def _restored_in(files: Mapping[str, bytes]) -> str | None:
    return next((name for name, file in files.items() if _is_restored(file)), None)


def _restored_file(left: Left) -> str | None:
    return _restored_in({**left.files, _PRINTED: left.printed})


def _name_for_decoder(huff: Way, name: str) -> str:
    """The name that this file will have under the spec."""
    return _PACKED_NAME if name == huff.result and _is_named_by_caller(huff) else name


def _is_named_by_caller(way: Way) -> bool:
    return way.result == _PRINTED or any(way.result in part for step in way.steps for part in step)


def _keys_of(huff: Way | None, unhuff: Way | None) -> dict[str, Any]:
    commands, outputs = {}, dict[str, Any]()
    for program, way in zip(PROGRAMS, (huff, unhuff), strict=True):
        if not way:
            continue
        names = {way.result: "{output}"} if _is_named_by_caller(way) else {}
        files = [f"{{input}}.{program}" if names else _template(way.result, way)]
        if not names and (
            start := re.match(r"side-\d+", way.result)
        ):  # It adds a suffix to the name that it gets.
            names, files = {start[0]: _NAMES[program]}, [way.result.replace(start[0], _NAMES[program])]
        commands[program] = _declared(way.renamed(names))
        if program == "huff" and unhuff:
            files += [_template(name, way) for name in list(unhuff.given)[1:]]
        if files != [f"{{input}}.{program}"]:
            outputs[program] = files if files[1:] else files[0]
    keys = {
        "commands": commands,
        "outputs": outputs,
        "programs": "" if huff and unhuff else next(iter(commands)),
    }
    keys["file_name"] = next(iter(huff.given)) if huff and huff.has_fixed_input else ""
    return {key: value for key, value in keys.items() if value}


def _keys_of_one_run(way: Way, restored: str) -> dict[str, Any]:
    is_named = any(restored in part for step in way.steps for part in step)
    names = {restored: "{restored}"} | ({way.result: "{output}"} if _is_named_by_caller(way) else {})
    others = [name for name in way.written if name not in (way.result, restored)]
    packed = ["{input}.huff" if way.result in names else _template(way.result, way)]
    outputs = {"huff": packed + [_template(name, way) for name in others]}
    keys = {"commands": {"both": _declared(way.renamed(names))}}
    keys["outputs"] = outputs if is_named else outputs | {"unhuff": restored.replace(_FILE_NAME, "{stem}")}
    return keys | ({"file_name": next(iter(way.given))} if way.has_fixed_input else {})


def _declared(steps: Sequence[Step]) -> Any:
    def of(step: Step) -> Any:
        line = " ".join(
            word if re.fullmatch(r"[<>]|\{\w+\}", word) else shlex.quote(word) for word in step.words
        )
        return {"run": line, "answers": list(step.answers)} if step.answers else line

    return list(map(of, steps)) if steps[1:] else of(steps[0])


def _template(name: str, way: Way) -> str:
    """As a spec's `outputs` gives it."""
    given = next(iter(way.given))
    if way.has_fixed_input or not any("{input}" in part for step in way.steps for part in step):
        return name
    return (
        name.replace(given, "{input}") if given in name else name.replace(PurePosixPath(given).stem, "{stem}")
    )
