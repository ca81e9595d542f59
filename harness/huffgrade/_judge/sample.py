"""A case's input, with what is known of it. Each fact is worked out once in a process."""

from functools import cached_property, lru_cache
from typing import Any

from huffref import Layout
from huffref.analysis.conformance import Conformance, verify
from huffref.analysis.original import Original

from .._files import digest
from .._spec import GENERATORS, InputDomain

_Recipe = tuple[str, tuple[tuple[str, int], ...], InputDomain]

LARGE_BYTES = 200_000
"""An input over this is left out of a quick check, and is not shrunk or probed."""
_SMALL_BYTES = 2000
_MOST_REMEMBERED = 4096
_verified: dict[tuple[str, str, Layout], Conformance] = {}


class Sample(Original):
    def __init__(self, data: bytes, recipe: _Recipe | None = None) -> None:
        super().__init__(data)
        self._recipe = recipe

    def __reduce__(self) -> tuple[Any, ...]:
        """A generated input travels to a worker as its recipe."""
        return (generated, self._recipe) if self._recipe else (Sample, (self.data,))

    @cached_property
    def key(self) -> str:
        return digest(self.data)

    def conformance(self, file: bytes, layout: Layout) -> Conformance:
        """A class writes only a few different files for an input, so each is verified once."""
        if self._is_reference(file, layout):
            return Conformance()
        key = (self.key, digest(file), layout)
        if (found := _verified.get(key)) is None:
            if len(_verified) >= _MOST_REMEMBERED:
                _verified.clear()
            _verified[key] = found = verify(self, file, layout)
        return found

    def _is_reference(self, file: bytes, layout: Layout) -> bool:
        is_settled = layout.defines(self.counts) and self.fits(layout)
        return is_settled and len(file) == self.reference_size(layout) and file == self.reference(layout)


_small_sample = lru_cache(maxsize=_MOST_REMEMBERED)(Sample)


def sample_of(data: bytes) -> Sample:
    """Diagnosis tries the same small inputs on every submission, so they share what is known of those."""
    return _small_sample(data) if len(data) <= _SMALL_BYTES else Sample(data)


@lru_cache(maxsize=256)
def generated(name: str, parameters: tuple[tuple[str, int], ...], domain: InputDomain) -> Sample:
    return Sample(GENERATORS[name](domain, **dict(parameters)), (name, parameters, domain))
