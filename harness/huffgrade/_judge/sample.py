"""An input, with what is known of it. Each fact is worked out once in a process."""

from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

from huffref import Layout, UnstorableInput, compress
from huffref._encoder import histogram, plan_file
from huffref._tree import TIE_RULES, Tree, build_tree

from .._files import digest
from .._spec.generators import GENERATORS, InputDomain

Recipe = tuple[str, tuple[tuple[str, int], ...], InputDomain]

_OTHER_TIES = 2
_OTHER_TIES_UP_TO = 200_000


class Sample:
    def __init__(self, data: bytes, recipe: Recipe | None = None) -> None:
        self.data = data
        self._recipe = recipe
        self._references: dict[Layout, bytes] = {}
        self._valid_encodings: dict[Layout, dict[bytes, str]] = {}

    def __len__(self) -> int:
        return len(self.data)

    def __reduce__(self) -> tuple[Any, ...]:
        """A generated input travels to a worker as its recipe."""
        return (generated, self._recipe) if self._recipe else (Sample, (self.data,))

    @cached_property
    def key(self) -> str:
        return digest(self.data)

    @cached_property
    def counts(self) -> dict[int, int]:
        return histogram(self.data)

    def reference(self, layout: Layout) -> bytes:
        if layout not in self._references:
            self._references[layout] = compress(self.data, layout)
        return self._references[layout]

    def valid_encodings(self, layout: Layout) -> dict[bytes, str]:
        """Right files for a decoder, each with the tie rule that gave it. The reference's comes first."""
        if layout not in self._valid_encodings:
            files = {self.reference(layout): layout.ties}
            for ties in TIE_RULES if len(self) <= _OTHER_TIES_UP_TO else ():
                if len(files) <= _OTHER_TIES:
                    files.setdefault(self.reference(replace(layout, ties=ties)), ties)
            self._valid_encodings[layout] = files
        return self._valid_encodings[layout]

    def tree(self, layout: Layout | None) -> "Tree | None":
        if layout is None:
            return build_tree(self.counts, "oldest-first")
        return build_tree(layout.weights(self.counts), layout.ties)

    def reference_size(self, layout: Layout) -> int:
        """Without compressing it."""
        return plan_file(self.counts, layout).size

    def fits(self, layout: Layout) -> bool:
        """Whether the format can hold it."""
        try:
            self.reference_size(layout)
        except UnstorableInput:
            return False
        return True


@lru_cache(maxsize=256)
def generated(name: str, parameters: tuple[tuple[str, int], ...], domain: InputDomain) -> Sample:
    return Sample(GENERATORS[name](domain, **dict(parameters)), (name, parameters, domain))
