"""Programs for an audit, in any layout: right ones, and one for each kind of fault.

They are the reference with one thing changed, and run inside this process.
"""

import base64
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial

from huffref import FORMATS, HuffError, Layout, decompress, parse
from huffref.analysis import faulty_codecs
from huffref.analysis.layout_mistakes import ObservedFormat, mistakes
from huffref.analysis.layouts import with_each_tie_rule
from huffref.analysis.original import Original

from .._programs import OUTPUT, Call, Outcome, joined, parted
from .._records import FindingCode, Launch, codes
from .._spec import Program, Spec

Step = Callable[[bytes, Call], bytes]

Condition = Callable[[Original, Call], bool]

_HIDDEN_FILE = b"~~~file"
_original = lru_cache(maxsize=2048)(Original)
_decoded = lru_cache(maxsize=2048)(decompress)


def _decompress(file: bytes, layout: Layout, call: Call) -> bytes:
    """With a limit, as a length that is misread may ask for gigabytes."""
    return _decoded(file, layout, max_output=call.original_size + 1_000_000)


class Crash(Exception):
    pass


@dataclass(frozen=True)
class Model:
    name: str
    layout: Layout
    code: FindingCode | None = None
    """The finding that it deserves; None for a right program."""
    huff: Step | None = None
    unhuff: Step | None = None
    at_fault: Program | None = None
    """The one program that has the fault, if not both."""
    status: int = 0
    checks_arguments: bool = True
    solution_layout: Layout | None = None
    """Of the right program that stands in for the course's solution."""

    def run(self, call: Call) -> Outcome:
        if call.by_solution:
            return Model("solution", self.solution_layout or self.layout).run(
                replace(call, by_solution=False)
            )
        try:
            output = self._output(call)
        except Crash:
            return Outcome(Launch(ending="signalled", exit_status=None, signal="SIGSEGV"))
        except (HuffError, zlib.error):
            return Outcome(Launch(exit_status=1))
        return Outcome(Launch(exit_status=self.status), {OUTPUT: output})

    def _output(self, call: Call) -> bytes:
        if call.data is None:
            raise HuffError if self.checks_arguments else Crash
        if call.program == "huff":
            return self.huff(call.data, call) if self.huff else _original(call.data).reference(self.layout)
        return self.unhuff(call.data, call) if self.unhuff else _decompress(call.data, self.layout, call)


class AsCalled:
    """A model whose files have the form that the spec asks for: several, or text, or both made in one run."""

    def __init__(self, model: Model, spec: Spec) -> None:
        self._model, self._spec = model, spec

    def run(self, call: Call) -> Outcome:
        if call.program == "huff":
            outcome = self._model.run(call)
            if outcome.output is None or call.data is None:
                return outcome
            layout = self._model.solution_layout if call.by_solution else self._model.layout
            return replace(
                outcome,
                outputs={OUTPUT: in_form_of(self._spec, outcome.output, layout or self._model.layout)},
            )
        if self._spec.in_one_run:
            packed = self._model.run(replace(call, program="huff"))
            return packed if packed.output is None else self._model.run(replace(call, data=packed.output))
        file = None if call.data is None else parted(call.data, len(self._spec.outputs.huff))[0]
        if file is not None and self._spec.codes:
            file = base64.a85decode(file.rpartition(_HIDDEN_FILE)[2]) if file.endswith(b"\n") else b""
        return self._model.run(replace(call, data=file))


def in_form_of(spec: Spec, file: bytes, layout: Layout) -> bytes:
    if spec.codes:
        # The model's own file goes along, as a line that is neither a row nor bits, for its decoder to read.
        text = b""
        with suppress(HuffError):
            text = spec.codes.written(decompress(file, layout), parse(file, layout).codes)
        file = text + _HIDDEN_FILE + base64.a85encode(file) + b"\n"
    return joined([file, *(b"" for _ in spec.outputs.huff[1:])])


def right_models(spec: Spec) -> list[Model]:
    if not _has_format(spec) and not spec.codes:
        return [Model(f"format {name}", layout) for name, layout in FORMATS.items()]
    own = faultless_model(spec).layout
    # A spec that asks for exact bytes has made the other tie rules wrong.
    layouts = [own] if spec.asks_for("exact") else with_each_tie_rule(own)
    return [Model(f"ties {layout.ties}", layout) for layout in layouts]


def _has_format(spec: Spec) -> bool:
    return bool(spec.layout or spec.solution_sets_format or spec.asks_for("exact"))


def faultless_model(spec: Spec) -> Model:
    """The program that each wrong one differs from."""
    has_end_marker = spec.codes and spec.codes.end_marker
    return Model("no bug", spec.layout or FORMATS["preorder" if has_end_marker else "postorder"])


def wrong_models(spec: Spec) -> Iterator[Model]:
    """Those whose fault this spec could see: within its domain, its programs and its format."""
    layout = faultless_model(spec).layout
    models = [*_on_some_inputs(spec, layout), *_on_errors_and_status(layout), *_other_methods(layout)]
    if _has_format(spec) and not spec.codes:
        models += _other_layouts(layout)
    if faulty_codecs.can_store_any_tree(layout):
        models.append(_with_unsorted_queue(layout))
    unseen = set() if spec.takes_file_names else {codes.BAD_ARGUMENTS}
    if spec.in_one_run:
        unseen.add(codes.ACCEPTS_CORRUPT)
    if spec.codes:  # Text has no last byte, and it is no fault that it is large.
        unseen |= {codes.LAST_BYTE, codes.NOT_COMPRESSED, codes.NOT_HUFFMAN, codes.NONDETERMINISTIC}
    if spec.file_name or all({"<", ">"} <= set(spec.words(program)) for program in spec.programs):
        unseen.add(codes.FILE_NAME)
    for model in models:
        if model.at_fault in (None, *spec.programs) and model.code not in unseen:
            yield model


def _on_some_inputs(spec: Spec, layout: Layout) -> Iterator[Model]:
    program, alphabet = spec.programs[0], spec.input_domain.alphabet
    crashing = partial(_crashing, layout, program)

    letters = bytes(byte for byte in alphabet if byte not in layout.added_weights)[:2]

    def can_be_judged(data: bytes) -> bool:
        return len(spec.programs) == 2 or layout.defines(Original(data).counts)

    if can_be_judged(b""):
        yield crashing(codes.EMPTY_INPUT, lambda original, _: not original.data)
    if can_be_judged(b"a"):
        yield crashing(codes.SINGLE_SYMBOL, lambda original, _: len(original.counts) == 1)
    if max(alphabet) > 0x7F:
        yield crashing(codes.HIGH_BYTES, lambda original, _: not original.data.isascii())
        yield crashing(codes.MANY_SYMBOLS, lambda original, _: len(layout.weights(original.counts)) > 128)
    for byte in b"\x00\x03$\x7f\xff":
        if byte in alphabet and can_be_judged(letters + bytes([byte])):
            code = codes.HIGH_BYTES if byte == 0xFF else codes.RESERVED_BYTE
            yield crashing(code, partial(_holds, byte), f"0x{byte:02x}")
    for bit in range(8):
        yield crashing(codes.LAST_BYTE, partial(_ends_at, bit, layout), str(bit))
    # Python's integers have no width, and the input for 33 bits would take it minutes.
    for width in (8, 16) if spec.words(program)[0].startswith("python") else (8, 16, 32):
        if width < min(faulty_codecs.longest_possible_code(layout), len(alphabet) - 1):
            yield _short_codes(layout, width, program)
    yield crashing(codes.UNINITIALISED, lambda _, call: call.poison)
    yield crashing(codes.FILE_NAME, lambda _, call: len(call.file_name) >= 60)


def _holds(byte: int, original: Original, call: Call) -> bool:
    return byte in original.counts


def _ends_at(bit: int, layout: Layout, original: Original, call: Call) -> bool:
    return len(original.counts) > 1 and original.bits_in_last_byte(layout) == bit


def _crashing(
    layout: Layout, program: Program, code: FindingCode, when: Condition, detail: str = ""
) -> Model:
    def huff(data: bytes, call: Call) -> bytes:
        if when(_original(data), call):
            raise Crash
        return _original(data).reference(layout)

    def unhuff(file: bytes, call: Call) -> bytes:
        data = _decompress(file, layout, call)
        if when(_original(data), call):
            raise Crash
        return data

    return _at_fault(program, Model(f"{code.name} {detail}".strip(), layout, code, huff, unhuff))


def _short_codes(layout: Layout, width: int, program: Program) -> Model:
    def huff(data: bytes, _: Call) -> bytes:
        file = faulty_codecs.compress_with_short_codes(_original(data), layout, width)
        if file is None:
            raise Crash
        return file

    def unhuff(file: bytes, _: Call) -> bytes:
        return faulty_codecs.decompress_with_short_codes(file, layout, width)

    return _at_fault(program, Model(f"long-codes {width + 1} bits", layout, codes.LONG_CODES, huff, unhuff))


def _at_fault(program: Program, model: Model) -> Model:
    """With the other program put right."""
    if program == "huff":
        return replace(model, unhuff=None, at_fault=program)
    return replace(model, huff=None, at_fault=program)


def _named_for(code: FindingCode, layout: Layout) -> Model:
    return Model(code.name, layout, code)


def _other_layouts(layout: Layout) -> Iterator[Model]:
    seen = set()
    for mistake in mistakes(layout):
        if mistake.name not in seen:
            seen.add(mistake.name)
            yield _named_for(codes.CODES[mistake.name], mistake.apply(ObservedFormat(layout)).layout)


def _with_unsorted_queue(layout: Layout) -> Model:
    def huff(data: bytes, _: Call) -> bytes:
        return faulty_codecs.compress_with_unsorted_queue(_original(data), layout)

    return replace(_named_for(codes.NOT_OPTIMAL, layout), huff=huff, at_fault="huff")


def _other_methods(layout: Layout) -> Iterator[Model]:
    def copy(data: bytes, _: Call) -> bytes:
        return data

    yield replace(_named_for(codes.NOT_COMPRESSED, layout), huff=copy, unhuff=copy, at_fault="huff")
    yield replace(
        _named_for(codes.NOT_HUFFMAN, layout),
        huff=lambda data, _: zlib.compress(data, 1),
        unhuff=lambda file, _: zlib.decompress(file),
        at_fault="huff",
    )


def _on_errors_and_status(layout: Layout) -> Iterator[Model]:
    def lenient(file: bytes, call: Call) -> bytes:
        with suppress(HuffError):
            return _decompress(file, layout, call)
        return b""

    def with_stray_byte(data: bytes, call: Call) -> bytes:
        file = _original(data).reference(layout)
        return file + b"\x7f" if call.randomise else file

    yield replace(_named_for(codes.ACCEPTS_CORRUPT, layout), unhuff=lenient, at_fault="unhuff")
    yield replace(_named_for(codes.NONDETERMINISTIC, layout), huff=with_stray_byte, at_fault="huff")
    yield replace(_named_for(codes.EXIT_STATUS, layout), status=1)
    yield replace(_named_for(codes.BAD_ARGUMENTS, layout), checks_arguments=False)
