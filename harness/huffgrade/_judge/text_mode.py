"""Whether a program that is right would fail if it were run by hand, on a system that translates text files."""

from collections.abc import Iterator
from dataclasses import replace

from .._programs import Pool, RunBy
from .case import Conditions, Judged
from .retries import try_case
from .sample import LARGE_BYTES

_TRANSLATED = (b"\n", b"\x1a")


def notes_on_text_mode(pool: Pool, results: Judged) -> Iterator[str]:
    variables = tuple(pool.built.runner.own_text_mode.items())
    passed = [
        (case, result)
        for case, result in results
        if variables and result.verdict == "pass" and case.is_usual and not case.hidden
        if len(case.sample) <= LARGE_BYTES
    ]
    passed.sort(key=lambda pair: -len(pair[0].sample))
    by_hand = RunBy(lambda call: pool.run(replace(call, variables=variables)))
    largest = (next((pair for pair in passed if byte in pair[0].sample.data), None) for byte in _TRANSLATED)
    for case, result in {pair[0].id: pair for pair in largest if pair}.values():
        conditions = Conditions(adapted=result.adapted)
        if try_case(by_hand, pool.built.spec, case, conditions).result.failures:
            yield (
                f"The case {case.id} passes as it will on Linux, and fails in Windows's text mode, which changes "
                "line ends and stops reading at the byte 0x1a. That costs no points. To run your programs by hand "
                'here, open files in binary mode, as with "rb" and "wb". In C and C++, the standard streams need '
                "`_setmode`, which Linux lacks: put it between `#ifdef _WIN32` and `#endif`."
            )
            return
