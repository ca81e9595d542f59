"""Working out how a program writes its codes as text, from the row of one symbol."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, product

from .original import Original
from .text_codes import TextCodes, table_pattern

_WORD = re.compile(r"(0x|[^\W_]+(?:\.\d+)?)")
_MOST_PLACES, _LONGEST_ROW = 12, 120


def recognise_codes(original: Original, text: bytes) -> TextCodes | None:
    """The reading that tells the most. The input needs a letter from k up, which is then no hex digit."""
    symbol = max(byte for byte in original.counts if chr(byte).isalpha())
    templates = dict.fromkeys(_templates(text.decode(errors="replace"), symbol, original.counts[symbol]))
    tables = []
    for template in templates:
        with suppress(ValueError):
            table_pattern(template)
            tables.append(template)
    for table, bits, end_marker in product([*tables, None], (True, False), (False, True)):
        if table or bits:
            codes = TextCodes(table, bits, end_marker)
            found = codes.verify(original, text)
            if not (found.unreadable if table else found.flaw):
                return codes
    return None


def _templates(text: str, symbol: int, count: int) -> Iterator[str]:
    fields = {chr(symbol): "{char}", str(symbol): "{decimal}", f"{symbol:x}": "{hex}", f"{symbol:X}": "{hex}"}
    places = re.finditer(rf"(?<![^\W_x])({'|'.join(fields)})(?![^\W_01])", text)
    for place in islice(places, _MOST_PLACES):
        before = text[: place.start()][-_LONGEST_ROW:].rpartition("\n")[2].lstrip()
        after = text[place.end() : place.end() + _LONGEST_ROW].replace("\r", "")
        line, next_line, *_ = [*after.split("\n"), ""]
        in_a_list = re.match(r"[\W_]{0,6}[01]+[^\w\n]{1,4}", after)
        rows = [(before, f"{line.rstrip()}\n"), (before, f"{line}\n{next_line.rstrip()}\n")]
        for start, end in [*rows, *([("", in_a_list[0])] if in_a_list else [])]:
            pieces = [*_WORD.split(start), fields[place[0]], *_WORD.split(end)]
            codes = [index for index, piece in enumerate(pieces) if re.fullmatch("[01]{2,}", piece)]
            for index in codes[:3] if len(start + end) < _LONGEST_ROW else ():
                known = {str(len(pieces[index])): "{length}", str(count): "{count}"} | fields
                yield _with_fields(pieces, index, known)


def _with_fields(pieces: list[str], code_index: int, known: dict[str, str]) -> str:
    """Any other number, such as a probability, is passed over."""
    named: list[str] = []
    for index, piece in enumerate(pieces):
        field = "{code}" if index == code_index else known.get(piece)
        if field and field not in (*named, *pieces):
            named.append(field)
        else:
            named.append("{any}" if field or re.fullmatch(r"[\d.]+", piece) else piece)
    return re.sub(r"[ \t]+", " ", "".join(named))
