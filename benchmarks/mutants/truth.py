"""Whether a finding is true, on inputs that diagnosis has not seen."""

import re
import string
from collections.abc import Callable, Iterable
from random import Random

from huffgrade._records.findings import Finding

from .bare_runs import Pair, run

_TRIES, _SHARE = 10, 0.7
_PLAIN = (string.ascii_letters + string.digits).encode()
_LAYOUTS = ("tree-order", "bit-order", "byte-order", "code-order", "tie-rule", "wrong-count", "wrong-layout")


class Truth:
    """A claim holds if, by one test, most inputs with its property fail and most of their twins pass."""

    def __init__(self, pair: Pair, finding: Finding, smallest: bytes | None) -> None:
        self.pair, self.finding, self.smallest = pair, finding, smallest
        self.random = Random(finding.message)

    def holds(self) -> bool:
        """A finding of a kind that is not known here counts as false."""
        name = "layout" if self.finding.code in _LAYOUTS else self.finding.code.replace("-", "_")
        judge: Callable[[], bool] | None = getattr(self, name, None)
        return bool(judge and judge())

    def empty_input(self) -> bool:
        return self._predicts(lambda: (b"", self._text()))

    def single_symbol(self) -> bool:
        def draw() -> tuple[bytes, bytes]:
            text = self._text()
            return text[:1] * len(text), text

        return self._predicts(draw)

    def high_bytes(self) -> bool:
        (lowest,) = self._bytes_named()
        count = 16 if "some bytes" in self.finding.message else 1
        return self._predicts(lambda: self._with(self.random.sample(range(lowest, 256), count)))

    def reserved_byte(self) -> bool:
        return self._predicts(lambda: self._with([self.random.choice(self._bytes_named())]))

    def long_codes(self) -> bool:
        bits = self._number()
        return self._predicts(lambda: (self._deep(bits), self._deep(bits - 3) * 4))

    def many_symbols(self) -> bool:
        count = self._number()
        pool = range(1, 127) if count < 110 else range(256)

        def draw() -> tuple[bytes, bytes]:
            many = bytes(self.random.sample(pool, min(len(pool), count + self.random.randrange(1, 12))))
            return many, many[: count * 3 // 4] * 2

        return self._predicts(draw)

    def large_input(self) -> bool:
        size = self._number()

        def of(share: float) -> bytes:
            letters = self.random.sample(_PLAIN, 3)
            return bytes(self.random.choices(letters, (1, 1, 2), k=int(size * share)))

        return self._predicts(lambda: (of(self.random.uniform(1.2, 2)), of(self.random.uniform(0.3, 0.8))))

    def last_byte(self) -> bool:
        def repeats_by_eight(fails: Callable[[bytes], bool]) -> bool:
            text = self._text()
            found = [fails(text[:1] * (len(text) + more) + text) for more in range(16)]
            return found[:8] == found[8:] and len(set(found)) == 2

        return any(_mostly(repeats_by_eight(test) for _ in range(4)) for test in self.pair.tests)

    def layout(self) -> bool:
        """That the blamed programs disagree with the format on plain text. Not which format they use."""
        tests = {"huff": self.pair.huff_fails, "unhuff": self.pair.unhuff_fails}

        def differs(program: str, text: bytes) -> bool:
            # The original does not check every number, nor does every tie show in a text.
            return tests[program](text) or (program == "huff" and self._has_other_numbers(text))

        return all(
            _mostly(differs(program, text) for text in self._texts()) for program in self.finding.programs
        )

    def always_fails(self) -> bool:
        pair, is_huff = self.pair, self.finding.programs == ("huff",)
        runs = (pair.huff(text) if is_huff else pair.unhuff(pair.right_file(text)) for text in self._texts())
        return _mostly(ran.was_killed or not ran.written for ran in runs)

    def exit_status(self) -> bool:
        return _mostly(map(self.pair.ends_badly, self._texts()))

    def not_optimal(self) -> bool:
        """Eight copies of a text make each bit that is wasted a byte."""
        texts = [*self._texts(), *self._texts(), self.smallest or b""]
        if self.pair.original.format == "hc":  # The two weights that it adds are in no file's size.
            files = [(text, self.pair.huff(text).written or b"") for text in texts]
            return any(
                _cost_in_hc(file, text) > _cost_in_hc(self.pair.right_file(text), text)
                for text, file in files
                if self.pair.is_readable(file, text)
            )
        return any(self._is_larger(text * copies) for text in texts for copies in (1, 8, 64))

    def trailing_bytes(self) -> bool:
        return any(self._is_larger(text[:1] * more + text) for text in self._texts() for more in range(8))

    def not_compressed(self) -> bool:
        text = bytes(self.random.choices(_PLAIN[:4], k=9000))
        return len(self.pair.huff(text).written or b"") > 0.8 * len(text)

    def uninitialised(self) -> bool:
        pair, filled = self.pair, "MALLOC_PERTURB_=90"
        return _mostly(
            pair.huff(text) != pair.huff(text, filled)
            or pair.unhuff(pair.right_file(text)) != pair.unhuff(pair.right_file(text), filled)
            for text in self._texts()
        )

    def nondeterministic(self) -> bool:
        texts = [*self._texts(), self.smallest or b""]
        return any(len({self.pair.huff(text, f"TURN={turn}") for turn in range(4)}) > 1 for text in texts)

    def accepts_corrupt(self) -> bool:
        files = [self.pair.right_file(text * 9) for text in self._texts()]
        cut = (file[: self.random.randrange(1, len(file) - 2)] for file in files * 3)
        runs = map(self.pair.unhuff, [*cut, *(b"\0" + file[1:] for file in files)])
        return any(ran.was_killed or not ran.status for ran in runs)

    def bad_arguments(self) -> bool:
        commands = [self.pair.original.huff, self.pair.original.unhuff]
        commands += [command.partition(" -i")[0] for command in commands]
        runs = (run(self.pair.mutant, command, None) for command in commands)
        return any(ran.was_killed or not ran.status for ran in runs)

    def unexplained(self) -> bool:
        """It claims that its input fails, and may say that no ordinary text does, or that all do."""
        texts = list(self._texts())
        fails = [any(test(text) for test in self.pair.tests) for text in texts]
        if self.finding.tested.startswith("0 of") and _mostly(fails):
            return False
        if " on all " in self.finding.message and not _mostly(
            failed or self._has_other_numbers(text) for failed, text in zip(fails, texts, strict=True)
        ):
            return False
        data = self.smallest
        if data is None:
            return True
        return (
            any(test(data) for test in self.pair.tests)
            or self._has_other_numbers(data)
            or self._is_larger(data)
        )

    def _predicts(self, draw: Callable[[], tuple[bytes, bytes]]) -> bool:
        drawn = [draw() for _ in range(_TRIES)]
        return any(
            _mostly(fails(data) for data, _ in drawn) and _mostly(not fails(twin) for _, twin in drawn)
            for fails in self.pair.tests
        )

    def _is_larger(self, text: bytes) -> bool:
        file = self.pair.huff(text).written or b""
        return len(file) > len(self.pair.right_file(text)) and self.pair.is_readable(file, text)

    def _has_other_numbers(self, text: bytes) -> bool:
        """In the first eight bytes, which in `hc` and `cpe357` do not depend on the ties."""
        has_fixed_start = self.pair.original.format != "algs4"
        return has_fixed_start and (self.pair.huff(text).written or b"")[:8] != self.pair.right_file(text)[:8]

    def _text(self) -> bytes:
        letters = self.random.sample(_PLAIN, self.random.randint(3, 8))
        return bytes(self.random.sample(letters * 3, 3 * len(letters)) + self.random.choices(letters, k=30))

    def _texts(self) -> list[bytes]:
        return [self._text() for _ in range(_TRIES)]

    def _with(self, values: list[int]) -> tuple[bytes, bytes]:
        text = self._text()
        return text[:9] + bytes(values) + text[9:], text[:9] + bytes(range(40, 40 + len(values))) + text[9:]

    def _deep(self, bits: int) -> bytes:
        """Each count is above the sum of all but the last before it, so the tree is a chain, this deep or deeper."""
        counts = [2, 2, 3]
        while len(counts) <= bits:
            counts.append(sum(counts[:-1]) + 3)
        letters = self.random.sample(_PLAIN, len(counts))
        data = bytearray(b"".join(bytes([one]) * count for one, count in zip(letters, counts, strict=True)))
        self.random.shuffle(data)
        return bytes(data)

    def _number(self) -> int:
        return int(re.findall(r"\d[\d,]*", self.finding.message)[0].replace(",", ""))

    def _bytes_named(self) -> list[int]:
        return [int(found, 16) for found in re.findall(r"0x[0-9a-f]{2}", self.finding.message)]


def _cost_in_hc(file: bytes, text: bytes) -> int:
    bits, weights, cost = int.from_bytes(file[8:], "little"), list[int](), 0
    for _ in range(2 * int.from_bytes(file[6:8], "little") - 1):
        if bits & 1:
            weights.append((text + b"\0\xff").count(bits >> 1 & 255))
        else:
            weights.append(weights.pop() + weights.pop())
            cost += weights[-1]
        bits >>= 9 if bits & 1 else 1
    return cost


def _mostly(results: Iterable[bool]) -> bool:
    found = list(results)
    return sum(found) >= _SHARE * len(found)
