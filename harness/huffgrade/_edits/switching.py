"""Many edits in one build. A variable of the environment chooses which one a run makes, so a try costs no compile.

The same build counts a run's steps, so that an edit that makes a loop endless costs little; and with no edit chosen, it
prints which statements the run reaches.
"""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

from .._languages import syntax_tree
from .edit import Edit
from .source import Source, around, conditions_in, nodes_in

if TYPE_CHECKING:
    from tree_sitter import Node

NO_EDIT, TRACE = 0, -1
_MARK = re.compile(rb"<huffgrade (\d+)>")
# No byte of a source is one of these characters, so they can mark where each choice lies.
_CHOICE = re.compile("\u0100(\\d+)\u0101(.*?)\u0102", re.DOTALL)
_Form = Literal["statement", "declaration", "condition", "value"]
_NOT_RUN = ("static", "const ", "constexpr", "final ")
"""Of a declaration whose value may have to be known when it is compiled."""
_LISTS = ("initializer_list", "array_initializer", "argument_list", "string_literal", "lambda_expression")


def mark_of(site: int) -> str:
    return f"<huffgrade {site}>"


def variables_for(edit: int, steps: int) -> tuple[tuple[str, str], ...]:
    """`edit` is a number that was given to `switched`, or NO_EDIT, or TRACE."""
    return ("HUFFGRADE_EDIT", str(edit)), ("HUFFGRADE_STEPS", str(steps))


def sites_reached(stderr: bytes) -> frozenset[int]:
    return frozenset(map(int, _MARK.findall(stderr)))


@dataclass
class Site:
    """A statement or an expression, for which a run can take another."""

    number: int
    start: int
    end: int
    form: _Form
    margin: str = ""
    outer: "Site | None" = None
    inner: list["Site"] = field(default_factory=list)

    @property
    def counted_by(self) -> int:
        """The site that tells whether a run has reached this one."""
        return self.outer.counted_by if self.form == "value" and self.outer else self.number


class Switched(NamedTuple):
    content: bytes
    lines: Mapping[int, range]
    """Those that hold each edit, by its number."""


class Switchable:
    """One source. Its sites are numbered from `first`, so that those of all the files differ."""

    def __init__(self, source: Source, first: int) -> None:
        self.source, self.top = source, list[Site]()
        spans = sorted(set(_spans(source)), key=lambda span: (span[0], -span[1]))
        self.sites = [Site(number, *span) for number, span in enumerate(spans, first)]
        open_sites: list[Site] = []
        for site in self.sites:
            while open_sites and open_sites[-1].end < site.end:
                open_sites.pop()
            site.outer = open_sites[-1] if open_sites else None
            (site.outer.inner if site.outer else self.top).append(site)
            open_sites.append(site)
        self._starts = [site.start for site in self.sites]

    def site_around(self, start: int, end: int) -> Site | None:
        """The smallest."""
        place = bisect_right(self._starts, start)
        site = self.sites[place - 1] if place else None
        while site and site.end < end:
            site = site.outer
        return site

    def first_site_in(self, node: "Node") -> Site | None:
        place = bisect_right(self._starts, node.start_byte)
        return next((site for site in self.sites[place : place + 1] if site.end <= node.end_byte), None)

    def site_for(self, edit: Edit) -> Site | None:
        """None if the edit needs a build of its own."""
        site = None if edit.copies else self.site_around(edit.change.start, edit.change.end)
        # A name that is declared in a branch would not be known after it.
        while site and site.form == "declaration":
            site = site.outer
        return site

    def switched(self, edits: Mapping[int, Edit], all_sites: int) -> Switched:
        """With these edits to choose from, by number."""
        choices: dict[int, list[tuple[int, Edit]]] = defaultdict(list)
        for number, edit in edits.items():
            site = self.site_for(edit)
            assert site
            choices[site.number].append((number, edit))
        text = self._text(0, len(self.source.text), self.top, choices)
        text = self.source.dialect.with_counter(self.source, text, all_sites)
        lines, line, upto = {}, 1, 0
        for choice in _CHOICE.finditer(text):
            line, upto = line + text.count("\n", upto, choice.start()), choice.start()
            lines[int(choice[1])] = range(line, line + choice[2].count("\n") + 1)
        return Switched(_CHOICE.sub(r"\2", text).encode("latin-1"), lines)

    def blamed_for(self, switched: Switched, lines: Collection[int]) -> set[int]:
        """The edits that errors on these lines are due to. One can also upset a later line of its function."""
        found = {number for number, span in switched.lines.items() if any(line in lines for line in span)}
        if found or not lines:
            return found
        functions = (
            node
            for node in nodes_in(syntax_tree(switched.content, self.source.grammar))
            if node.type in self.source.dialect.functions
        )
        spans = [range(node.start_point[0] + 1, node.end_point[0] + 2) for node in functions]
        upset = [span for span in spans if any(line in span for line in lines)]
        return {number for number, span in switched.lines.items() if any(span[0] in one for one in upset)}

    def _text(
        self, start: int, end: int, sites: Sequence[Site], choices: Mapping[int, Sequence[tuple[int, Edit]]]
    ) -> str:
        pieces = []
        for site in sites:
            pieces += [self.source.text[start : site.start], self._text_of(site, choices)]
            start = site.end
        return "".join(pieces) + self.source.text[start:end]

    def _text_of(self, site: Site, choices: Mapping[int, Sequence[tuple[int, Edit]]]) -> str:
        dialect, text = self.source.dialect, self._text(site.start, site.end, site.inner, choices)
        if others := [
            (number, f"\u0100{number}\u0101{self._edited(site, edit)}\u0102")
            for number, edit in choices.get(site.number, ())
        ]:
            if site.form == "statement":
                text = dialect.choice_of_statements(others, text, site.margin)
            else:
                text = dialect.choice_of_expressions(others, text)
        if site.form in ("condition", "value"):
            return dialect.counted_condition(site.number, text) if site.form == "condition" else text
        return dialect.counted_statement(site.number, text, stands_alone=site.form == "statement")

    def _edited(self, site: Site, edit: Edit) -> str:
        """The steps of the loops in it are still counted, unless the edit is in their heads."""
        _, start, end, text = edit.change
        loops = list(_conditions_within(site))
        before = self._text(site.start, start, [one for one in loops if one.end <= start], {})
        return before + text + self._text(end, site.end, [one for one in loops if one.start >= end], {})


def _conditions_within(site: Site) -> Iterator[Site]:
    for inner in site.inner:
        yield from [inner] if inner.form == "condition" else _conditions_within(inner)


def _spans(source: Source) -> Iterator[tuple[int, int, _Form, str]]:
    dialect = source.dialect

    def is_usable(node: "Node") -> bool:
        function = around(node, *dialect.functions)
        is_run = not dialect.declarations or (function and "constexpr" not in source.of(function)[:80])
        return bool(is_run) and not node.has_error and not around(node, "ERROR")

    for node in source.nodes(*dialect.simple_statements, *dialect.compound_statements):
        if is_usable(node) and dialect.can_be_chosen(source, node):
            yield node.start_byte, node.end_byte, "statement", source.margin_of(node)
    for node in filter(is_usable, source.nodes(*dialect.declarations)):
        if not node.parent or node.parent.type != dialect.block:
            continue
        yield node.start_byte, node.end_byte, "declaration", ""
        for declarator in node.children_by_field_name("declarator"):
            value = declarator.child_by_field_name("value")
            if value and value.type not in _LISTS and not source.of(node).startswith(_NOT_RUN):
                yield value.start_byte, value.end_byte, "value", ""
    for node in filter(is_usable, conditions_in(source)):
        if source.of(node) != "true":  # Java must still see that such a loop does not end.
            yield node.start_byte, node.end_byte, "condition", ""
    if not dialect.declarations:
        for node in filter(is_usable, source.nodes("for_statement")):
            if items := node.child_by_field_name("right"):
                yield items.start_byte, items.end_byte, "condition", ""
