"""Programs for an audit, in any layout: right ones, and one for each kind of fault.

They are the reference with one thing changed, and run inside this process.
"""

import io
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

from huffref import FORMATS, HuffError, Layout, compress, decompress
from huffref._encoder import encode, histogram, plan_file
from huffref._header import read_header
from huffref._tree import TIE_RULES, Tree, leaves

from .._diagnose.claim import Dialect
from .._diagnose.slips import slips
from .._judge.candidate import Call, Outcome
from .._run.launch import Launch
from .._spec.model import Program, Spec

Step = Callable[[bytes, Call], bytes]

_compress = lru_cache(maxsize=128)(compress)
_decompress = lru_cache(maxsize=128)(decompress)
_counts = lru_cache(maxsize=128)(histogram)


class Crash(Exception):
    pass


@dataclass(frozen=True)
class Model:
    name: str
    layout: Layout
    code: str | None = None
    """The finding that it deserves; None for a right program."""
    huff: Step | None = None
    unhuff: Step | None = None
    at_fault: Program | None = None
    """The one program that has the fault, if not both."""
    for_review: bool = False
    """Whether the fault is for a person to weigh, so that naming it is enough."""
    status: int = 0
    checks_arguments: bool = True

    def run(self, call: Call) -> Outcome:
        try:
            if call.data is None:
                raise HuffError if self.checks_arguments else Crash
            step, usual = (self.huff, _compress) if call.program == "huff" else (self.unhuff, _decompress)
            output = step(call.data, call) if step else usual(call.data, self.layout)
        except Crash:
            return Outcome(Launch(ending="signalled", exit_status=None, signal="SIGSEGV"))
        except (HuffError, zlib.error):
            return Outcome(Launch(exit_status=1))
        return Outcome(Launch(exit_status=self.status), output)


def right_models(spec: Spec) -> Iterator[Model]:
    if spec.layout is None:
        yield from (Model(f"format {name}", layout) for name, layout in FORMATS.items())
        return
    is_exact = "exact" in (*(spec.checks or ()), *(name for case in spec.cases for name in case.checks or ()))
    # A spec that asks for exact bytes has made the other tie rules wrong.
    for ties in [spec.layout.ties] if is_exact else TIE_RULES:
        yield Model(f"ties {ties}", replace(spec.layout, ties=ties))


def faultless_model(spec: Spec) -> Model:
    """The program that each wrong one differs from."""
    return Model("no fault", spec.layout or FORMATS["postorder"])


def wrong_models(spec: Spec) -> Iterator[Model]:
    """Those whose fault this spec could see: within its domain, its programs and its format."""
    layout = faultless_model(spec).layout
    program = spec.programs[0]
    models = [*_on_some_inputs(spec, layout, program), *_manners(layout), *_other_methods(layout)]
    models += _other_layouts(layout) if spec.layout else ()
    unseen = set() if spec.takes_file_names else {"bad-arguments"}
    if all({"<", ">"} <= set(spec.words(program)) for program in spec.programs):
        unseen.add("file-name")
    for model in models:
        if model.at_fault in (None, *spec.programs) and model.code not in unseen:
            yield model


def _on_some_inputs(spec: Spec, layout: Layout, program: Program) -> Iterator[Model]:
    def crashing(name: str, code: str, when: Callable[[bytes, Call], object]) -> Model:
        def step(data: bytes, call: Call) -> bytes:
            plain = data if program == "huff" else _decompress(data, layout)
            if when(plain, call):
                raise Crash
            return _compress(data, layout) if program == "huff" else plain

        model = Model(name, layout, code, at_fault=program)
        return replace(model, huff=step) if program == "huff" else replace(model, unhuff=step)

    alphabet = spec.input_domain.alphabet
    if len(spec.programs) == 2 or layout.defines({}):
        yield crashing("empty-input", "empty-input", lambda data, _: not data)
    if len(spec.programs) == 2 or layout.defines({ord("a"): 1}):
        yield crashing("single-symbol", "single-symbol", lambda data, _: len(_counts(data)) == 1)
    if max(alphabet) > 0x7F:
        yield crashing("high-bytes", "high-bytes", lambda data, _: not data.isascii())
        yield crashing(
            "many-symbols", "many-symbols", lambda data, _: len(layout.weights(_counts(data))) > 128
        )
    for byte in b"\x00\x03$\x7f\xff":
        if byte in alphabet and (len(spec.programs) == 2 or byte != layout.end_marker):
            code = "high-bytes" if byte == 0xFF else "reserved-byte"
            yield crashing(f"{code} 0x{byte:02x}", code, lambda data, _, byte=byte: byte in data)  # type: ignore[misc]
    for bit in range(8):

        def ends_there(data: bytes, _: Call, bit: int = bit) -> bool:
            return len(_counts(data)) > 1 and plan_file(_counts(data), layout).bit_length % 8 == bit

        yield crashing(f"last-byte {bit}", "last-byte", ends_there)
    for width in (8, 16, 32):
        yield _short_codes(layout, width, program)
    yield crashing("uninitialised", "uninitialised", lambda _, call: call.poison)
    yield crashing("file-name", "file-name", lambda _, call: len(call.file_name) >= 60)


def _short_codes(layout: Layout, width: int, program: Program) -> Model:
    """Bits past `width` are lost, so a long code turns into that of the leftmost leaf below that point."""

    def garbled(data: bytes, tree: "Tree | None") -> bytes:
        leftmost: dict[str, int] = {}
        table = bytearray(range(256))
        for symbol, code in leaves(tree):
            if symbol < 256:
                table[symbol] = leftmost.setdefault(code[:width], symbol) % 256
            else:
                leftmost.setdefault(code[:width], symbol)
        return data if table == bytes(range(256)) else data.translate(table)

    def huff(data: bytes, _: Call) -> bytes:
        tree = plan_file(_counts(data), layout).tree
        written = garbled(data, tree)
        if written is data:
            return _compress(data, layout)
        if not _counts(written).keys() <= dict(leaves(tree)).keys():
            raise Crash
        return _with_tree(written, layout, tree)

    def unhuff(file: bytes, _: Call) -> bytes:
        return garbled(_decompress(file, layout), read_header(file, layout).tree)

    model = Model(f"long-codes {width + 1} bits", layout, "long-codes", at_fault=program)
    return replace(model, huff=huff) if program == "huff" else replace(model, unhuff=unhuff)


def _other_layouts(layout: Layout) -> Iterator[Model]:
    first_of_each_kind = {slip.code: slip for slip in reversed(list(slips(layout)))}
    for code, slip in reversed(first_of_each_kind.items()):
        yield Model(code, slip.change(Dialect(layout)).layout, code)

    def unsorted_queue(data: bytes, _: Call) -> bytes:
        weights = layout.weights(_counts(data))
        queue: list[Tree] = [*sorted(weights, key=weights.__getitem__)]
        while len(queue) > 1:
            queue = [*queue[2:], (queue[0], queue[1])]
        return _with_tree(data, layout, queue[0] if queue else None)

    yield Model("not-optimal", layout, "not-optimal", unsorted_queue, at_fault="huff")


def _other_methods(layout: Layout) -> Iterator[Model]:
    yield Model(
        "not-compressed", layout, "not-compressed", lambda data, _: data, lambda file, _: file, "huff"
    )
    packers: tuple[Step, Step] = (
        lambda data, _: zlib.compress(data, 1),
        lambda file, _: zlib.decompress(file),
    )
    yield Model("not-huffman", layout, "not-huffman", *packers, at_fault="huff", for_review=True)


def _manners(layout: Layout) -> Iterator[Model]:
    def lenient(file: bytes, _: Call) -> bytes:
        with suppress(HuffError):
            return _decompress(file, layout)
        return b""

    def with_stray_byte(data: bytes, call: Call) -> bytes:
        return _compress(data, layout) + b"\x7f" * call.randomise

    yield Model("accepts-corrupt", layout, "accepts-corrupt", unhuff=lenient, at_fault="unhuff")
    yield Model(
        "nondeterministic", layout, "nondeterministic", with_stray_byte, at_fault="huff", for_review=True
    )
    yield Model("exit-status", layout, "exit-status", status=1)
    yield Model("bad-arguments", layout, "bad-arguments", checks_arguments=False)


def _with_tree(data: bytes, layout: Layout, tree: "Tree | None") -> bytes:
    out = io.BytesIO()
    encode(io.BytesIO(data), out, layout, tree)
    return out.getvalue()
