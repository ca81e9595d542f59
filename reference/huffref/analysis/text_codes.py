"""Codes that are written as text: a table with a row for each symbol, the input's bits as 0 and 1, or both.

They are judged by what they mean. Other lines may stand around them, and spacing is free.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice, pairwise, product

from .._code import Code, least_cost
from .._parts.table import Flaw
from .._tree import END, build_tree
from ..common.words import suggest, symbol_name
from .conformance import Conformance, first_difference
from .original import Original

_NAMES = {
    **dict.fromkeys((b"space", b"sp", b"spc", b"blank", b"' '"), 32),
    **dict.fromkeys((rb"\n", b"newline", b"nl", b"lf"), 10),
    **dict.fromkeys((rb"\r", b"cr"), 13),
    **dict.fromkeys((rb"\t", b"tab"), 9),
    **dict.fromkeys((rb"\0", b"nul"), 0),
    **dict.fromkeys((b"eof", b"end"), END),
    rb"\\": 92,
}
_SYMBOL_FIELDS = {
    "char": rb"(?i:%s|[\\0]x[0-9a-f]{2})|."
    % b"|".join(map(re.escape, sorted(_NAMES, key=len, reverse=True))),
    "decimal": rb"-?\d{1,3}",
    "hex": rb"[0-9a-fA-F]{1,3}",
}
_FIELDS = _SYMBOL_FIELDS | {
    "code": rb"[01]{1,300}",
    "count": rb"\d{1,20}",
    "length": rb"\d{1,3}",
    "any": rb"\S{1,40}",
}
_BITS = re.compile(rb"(?<![\w.])[01][01\s]*(?![\w.])")
_BLANKS = rb"[ \t]{0,80}"
_MOST_ROWS, _MOST_STRETCHES, _MOST_READINGS = 2000, 8, 32
_MOST_STEPS = 20_000

Words = dict[int, bytes]
Row = re.Match[bytes]


@dataclass(frozen=True)
class TextCodes:
    table: str | None = None
    """The form of a row, such as `{char} {code}\\n`."""
    bits: bool = False
    end_marker: bool = False
    """Whether the table has one more symbol, of weight 1, whose code follows the input's."""

    @property
    def checks(self) -> tuple[str, ...]:
        """The parts of a `Conformance` that it can tell."""
        return ("optimal", *(["header"] if self.table else []), *(["payload"] if self.bits else []))

    def verify(self, original: Original, text: bytes) -> Conformance:
        """For an input of two or more symbols."""
        weights = original.counts | ({END: 1} if self.end_marker else {})
        symbols = [*original.data, END] if self.end_marker else original.data
        if not self.table:
            return _of_bits_alone(text, symbols, weights)
        found = [
            self._with_table(named, text, symbols, weights)
            for rows in _tables_in(text, self.table)
            for named in _readings(rows, weights)
        ]
        if not found:
            flaw = Flaw(f"there is no row of the form {self.table!r}", "table")
            return Conformance(flaw, flaw, flaw if self.bits else None)
        return min(found, key=lambda one: (bool(one.header), bool(one.payload), bool(one.optimal)))

    def written(self, data: bytes, words: Mapping[int, str]) -> bytes:
        """As a program with this code would write it."""
        counts = Original(data).counts
        rows = (_row(self.table or "", symbol, bits, counts.get(symbol, 1)) for symbol, bits in words.items())
        bits = "".join(map(words.__getitem__, data)) + words.get(END, "") if self.bits else ""
        return f"{''.join(rows)}\n----\n{bits}\n".encode("latin-1")

    def _with_table(
        self,
        named: Sequence[tuple[int, Row]],
        text: bytes,
        symbols: Sequence[int],
        weights: Mapping[int, int],
    ) -> Conformance:
        if self.end_marker and len(extra := {symbol for symbol, _ in named} - weights.keys()) == 1:
            named = [(END if symbol in extra else symbol, row) for symbol, row in named]
        words = {symbol: row["code"] for symbol, row in named}
        problem = _wrong_symbols([symbol for symbol, _ in named], weights) or _shared_start(words)
        header = Flaw(problem, "table") if problem else _false_number(named, weights)
        if weights.keys() - words.keys() or _shared_start(words):
            blocked = Flaw("the table gives no prefix code for this input", "table")
            return Conformance(header, blocked, blocked if self.bits else None)
        cost = sum(weight * len(words[symbol]) for symbol, weight in weights.items())
        rest = text[: named[0][1].start()] + b"\n-\n" + text[named[-1][1].end() :]
        return Conformance(
            header, _cost_flaw(cost, weights), _wrong_bits(rest, symbols, words) if self.bits else None
        )


@lru_cache(maxsize=256)
def table_pattern(template: str) -> re.Pattern[bytes]:
    """Raises ValueError for a template that is no row of a code table."""
    pieces = re.split(r"\{(\w+)\}", template)
    names = pieces[1::2]
    for name in names:
        if name not in _FIELDS:
            raise ValueError(f"{{{name}}} is no field; {suggest(name, _FIELDS)}")
        if names.count(name) > 1 and name != "any":
            raise ValueError(f"{{{name}}} is there twice")
    if "code" not in names or not _SYMBOL_FIELDS.keys() & names:
        raise ValueError("expected {code} in it, and {char}, {decimal} or {hex} for the symbol")
    if not pieces[-1]:
        raise ValueError('expected something to end the row, as in "{char} {code}\\n", with those quotes')
    parts = [
        (b"(?:%s)" % _FIELDS[piece] if piece == "any" else b"(?P<%s>%s)" % (piece.encode(), _FIELDS[piece]))
        if index % 2
        else _loosely(piece, is_first=index == 0, is_last=index == len(pieces) - 1)
        for index, piece in enumerate(pieces)
    ]
    # The last row may lack what ends the others.
    parts[-1] = rb"(?:%s|(?=[\s})\]]*\Z|[})\]]?\r?\n))" % parts[-1]
    start = rb"^[ \t]*?" if template.endswith("\n") else b""
    return re.compile(start + b"".join(parts), re.DOTALL | re.MULTILINE)


def _loosely(literal: str, *, is_first: bool, is_last: bool) -> bytes:
    """Blanks are needed only where nothing else parts two fields. Those after a row may be the next one's symbol."""
    marks = [
        rb"\r?\n" if one == "\n" else re.escape(one.encode()) for one in re.findall(r"\w+|[^ \t]", literal)
    ]
    if marks:
        return (b"" if is_first else _BLANKS) + _BLANKS.join(marks) + (b"" if is_last else _BLANKS)
    if not literal:
        return b""
    return rb"[ \t]" if is_first or is_last else rb"[ \t]+"


def _tables_in(text: bytes, template: str) -> list[list[Row]]:
    """The stretches of rows that could be the table, the longest first. Counts or bits can look like rows too."""
    rows = [row for _, row in zip(range(_MOST_ROWS), table_pattern(template).finditer(text), strict=False)]
    stretches: list[list[Row]] = []
    for row in rows:
        if stretches and not text[stretches[-1][-1].end() : row.start()].strip():
            stretches[-1].append(row)
        else:
            stretches.append([row])
    stretches = sorted(stretches, key=len, reverse=True)[:_MOST_STRETCHES]
    shorter = [one[:-1] for one in stretches if one[1:] and _BITS.fullmatch(one[-1][0].strip())]
    # Rows for symbols that do not occur may lie between the others.
    return [*stretches, *shorter, rows] if len(stretches) > 1 else [*stretches, *shorter]


def _readings(rows: Sequence[Row], weights: Mapping[int, int]) -> Iterator[list[tuple[int, Row]]]:
    """Each row with its symbol."""
    choices = [[one for one in meant if one in weights] or meant[:1] for meant in map(_symbols_meant, rows)]
    for symbols in islice(product(*choices), _MOST_READINGS):
        yield list(zip(symbols, rows, strict=True))


def _symbols_meant(row: Row) -> list[int]:
    """White space that stands for itself cannot be told from the padding and blank lines beside it."""
    fields = row.groupdict()
    if "decimal" in fields:
        return [number % 256 if (number := int(fields["decimal"])) < 0 else number]
    if "hex" in fields:
        return [int(fields["hex"], 16)]
    if len(char := fields["char"]) > 1:
        return [_NAMES[char.lower()] if char.lower() in _NAMES else int(char[2:], 16)]
    before, after = row.string[row.start() : row.start("char")], row.string[row.end("char") : row.end()]
    beside = before[len(before.rstrip()) :] + after[: len(after) - len(after.lstrip())]
    return list(dict.fromkeys(char + beside if char.isspace() else char))


def _row(template: str, symbol: int, bits: str, count: int) -> str:
    values = {"char": "EOF" if symbol == END else chr(symbol), "decimal": symbol, "hex": f"{symbol:02x}"}
    values |= {"code": bits, "count": count, "length": len(bits), "any": "-"}
    return re.sub(r"\{(\w+)\}", lambda field: str(values[field[1]]), template)


def _name(symbol: int) -> str:
    return symbol_name(symbol) if symbol <= END else f"the number {symbol}"


def _wrong_symbols(listed: Sequence[int], weights: Mapping[int, int]) -> str | None:
    if lacking := weights.keys() - set(listed):
        return f"the table has no row for {_name(min(lacking))}"
    if extra := set(listed) - weights.keys():
        return f"the table has a row for {_name(min(extra))}, which is not in the input"
    twice = [one for one, other in pairwise(sorted(listed)) if one == other]
    return f"the table has two rows for {_name(twice[0])}" if twice else None


def _shared_start(words: Words) -> str | None:
    for (one, bits), (other, longer) in pairwise(sorted(words.items(), key=lambda word: word[1])):
        if longer.startswith(bits):
            return f"the code of {_name(other)} starts with that of {_name(one)}"
    return None


def _false_number(named: Sequence[tuple[int, Row]], weights: Mapping[int, int]) -> Flaw | None:
    for symbol, row in named:
        for field, true in (("count", weights[symbol]), ("length", len(row["code"]))):
            if (stated := int(row.groupdict().get(field, true))) != true:
                return Flaw(f"the {field} of {_name(symbol)} is {stated:,}; expected {true:,}", "table")
    return None


def _cost_flaw(cost: int, weights: Mapping[int, int]) -> Flaw | None:
    least = least_cost(weights)
    return (
        Flaw(f"the codes take {cost:,} bits, where a Huffman tree's take {least:,}", "table")
        if cost != least
        else None
    )


def _stretches_of_bits(text: bytes) -> list[bytes]:
    """The longest first. A number on the next line can look like more bits, so single lines count too."""
    found = {
        b"".join(part.split())
        for stretch in _BITS.findall(text)
        for part in (stretch, stretch.strip().rpartition(b"\n")[0], *stretch.splitlines()[:_MOST_STRETCHES])
    }
    return sorted(found - {b""}, key=lambda bits: (-len(bits), bits))


def _wrong_bits(text: bytes, symbols: Sequence[int], words: Words) -> Flaw | None:
    expected, stretches = b"".join(map(words.__getitem__, symbols)), _stretches_of_bits(text)
    if expected in stretches:
        return None
    if not stretches:
        return Flaw("there are no bits beside the table", "codes")
    at, start = first_difference(stretches[0], expected), 0
    for index, symbol in enumerate(symbols):
        if (start := start + len(words[symbol])) > at:
            found = stretches[0][start - len(words[symbol]) : start].decode() or "the end"
            return Flaw(
                f"for input byte {index:,}, expected {words[symbol].decode()}, the table's code of {_name(symbol)}; "
                f"found {found}",
                "codes",
            )
    return Flaw(f"expected the end after {at:,} bits, found {len(stretches[0]) - at:,} more", "codes")


def _of_bits_alone(text: bytes, symbols: Sequence[int], weights: Mapping[int, int]) -> Conformance:
    stretches = _stretches_of_bits(text)
    if not stretches:
        flaw = Flaw("there are no bits, written as 0 and 1", "codes")
        return Conformance(None, flaw, flaw)
    least = least_cost(weights)
    bits = next((one for one in stretches if len(one) == least), stretches[0])
    search = _CodeSearch(bits, symbols, weights)
    if search.finds_one() or search.gave_up:
        return Conformance(None, _cost_flaw(len(bits), weights), is_payload_unknown=search.gave_up)
    flaw = Flaw("no prefix code turns the input into these bits", "codes")
    return Conformance(None, flaw, flaw)


class _CodeSearch:
    """For a prefix code under which the bits spell the input. Where a symbol first occurs, each length is tried."""

    def __init__(self, bits: bytes, symbols: Sequence[int], weights: Mapping[int, int]) -> None:
        self._bits, self._symbols = bits, symbols
        self._firsts = [*sorted(map(symbols.index, weights)), len(symbols)]
        self._usual = Code.of_tree(build_tree(weights, "oldest-first")).by_symbol
        self._words: Words = {}
        self._steps = 0

    @property
    def gave_up(self) -> bool:
        return self._steps > _MOST_STEPS

    def finds_one(self, start: int = 0) -> bool:
        index = len(self._words)
        if index == len(self._firsts) - 1:
            return start == len(self._bits)
        stretch = self._symbols[self._firsts[index] : self._firsts[index + 1]]
        for word in self._possible_words(stretch[0], start):
            self._words[stretch[0]] = word
            # Nearly every wrong length shows within a few symbols.
            if self._bits.startswith(self._spelled(stretch[:16]), start):
                spelled = self._spelled(stretch)
                if self._bits.startswith(spelled, start) and self.finds_one(start + len(spelled)):
                    return True
            del self._words[stretch[0]]
        return False

    def _spelled(self, symbols: Sequence[int]) -> bytes:
        return b"".join(map(self._words.__getitem__, symbols))

    def _possible_words(self, symbol: int, start: int) -> Iterator[bytes]:
        longest = min(len(self._usual) + 8, len(self._bits) - start)
        others = tuple(self._words.values())
        if self._bits.startswith(others, start):
            return
        shortest = 1 + max(
            (first_difference(one, self._bits[start : start + len(one)]) for one in others), default=0
        )
        for length in sorted(
            range(shortest, longest + 1), key=lambda one: abs(one - len(self._usual[symbol]))
        ):
            self._steps += 1
            if self.gave_up:
                return
            yield self._bits[start : start + length]
