"""One source file with its syntax tree, and what a language must say for its files to be edited."""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from .._languages import syntax_tree
from .._records import Mistake
from .edit import Edit, Replacement

if TYPE_CHECKING:
    from tree_sitter import Node

BOM = "\xef\xbb\xbf"
"""As it stands in `Source.text`."""
_COMMENTS = ("comment", "line_comment", "block_comment")


class Effort(NamedTuple):
    """What a search can afford. A try is one run on a small input."""

    tries: int
    """For a submission."""
    tries_per_compile: int
    tries_per_slow_run: int
    """One that goes over its time, or is watched by an instrument."""
    edits_per_build: int
    steps: int
    """The statements that a run on a tiny input may take before it counts as endless."""


class Variable(NamedTuple):
    name: str
    type: str
    """Only variables of one type are taken for each other."""
    start: int
    end: int
    """The span in which it can be named."""


class Dialect(ABC):
    """The names are those of its tree-sitter grammar."""

    effort: ClassVar[Effort]
    functions: ClassVar[tuple[str, ...]]
    block: ClassVar[str]
    simple_statements: ClassVar[tuple[str, ...]]
    compound_statements: ClassVar[tuple[str, ...]]
    """Those that can be put in a branch of an `if` as they are."""
    declarations: ClassVar[tuple[str, ...]] = ()
    operations: ClassVar[tuple[str, ...]]
    """The nodes that have an operator as a child."""
    numbers: ClassVar[tuple[str, ...]]
    call: ClassVar[tuple[str, str]]
    """The node, and its field for what is called. The next two are alike."""
    member: ClassVar[tuple[str, str]]
    element: ClassVar[tuple[str, str]]
    operators: ClassVar[Mapping[str, Mapping[str, float]]]
    """For each, those that may have been meant, with their weights."""
    negation: ClassVar[str] = "!({})"
    wide_one: ClassVar[str] = "1"
    """The number 1, of a type that a long code fits in."""
    end_of_statement: ClassVar[str] = ";"
    empty_statement: ClassVar[str] = ";"
    look_alikes: ClassVar[tuple[tuple[str, ...], ...]] = ()
    """Groups of its library's names, and of its keywords, of which one is easily written for another."""

    @abstractmethod
    def variables(self, source: "Source") -> Iterator[Variable]: ...

    @abstractmethod
    def own_edits(self, source: "Source", all_sources: Sequence["Source"]) -> Iterator[Edit]:
        """Those for the mistakes that only this language invites."""

    @abstractmethod
    def choice_of_statements(self, choices: Sequence[tuple[int, str]], usual: str, margin: str) -> str:
        """It takes the statement whose number is in the variable `HUFFGRADE_EDIT`."""

    @abstractmethod
    def choice_of_expressions(self, choices: Sequence[tuple[int, str]], usual: str) -> str: ...

    @abstractmethod
    def counted_statement(self, site: int, text: str, *, stands_alone: bool) -> str:
        """It counts a step, and reports the site the first time. If it `stands_alone`, it must stay one statement."""

    @abstractmethod
    def counted_condition(self, site: int, text: str) -> str: ...

    @abstractmethod
    def with_counter(self, source: "Source", text: str, sites: int) -> str:
        """The whole file, with the code that the four above rely on. No line of `text` may be split."""

    @abstractmethod
    def can_be_chosen(self, source: "Source", statement: "Node") -> bool: ...

    def name_of(self, source: "Source", function: "Node") -> str:
        return source.field(function, "name")

    def spoils_a_build(self, source: "Source", edit: Edit) -> bool:
        """Whether it would break the edits beside it, with no compiler to say so."""
        return False


class Source:
    def __init__(self, path: str, content: bytes, grammar: str, dialect: Dialect) -> None:
        self.path, self.grammar, self.dialect = path, grammar, dialect
        self.text = content.decode("latin-1")
        """A character for each byte, so that the tree's offsets hold in it."""
        self.root = syntax_tree(content, grammar)
        self._line_starts = [0, *(at + 1 for at, character in enumerate(self.text) if character == "\n")]
        self._by_type: dict[str, list[Node]] = defaultdict(list)
        for node in nodes_in(self.root):
            self._by_type[node.type].append(node)
        self.variables = list(dialect.variables(self))

    def nodes(self, *types: str) -> list["Node"]:
        return [node for name in types for node in self._by_type.get(name, ())]

    def of(self, node: "Node | None") -> str:
        return self.text[node.start_byte : node.end_byte] if node else ""

    def field(self, node: "Node", name: str) -> str:
        return self.of(node.child_by_field_name(name))

    def line_at(self, offset: int) -> int:
        return bisect_right(self._line_starts, offset)

    def text_of_line(self, line: int) -> str:
        return self.text[self._line_starts[line - 1] :].partition("\n")[0]

    def function_at(self, offset: int) -> "Node | None":
        """The innermost."""
        functions = self.nodes(*self.dialect.functions)
        holding = [node for node in functions if node.start_byte <= offset < node.end_byte]
        return max(holding, key=lambda node: node.start_byte, default=None)

    def margin_of(self, node: "Node") -> str:
        """What stands before it on its line."""
        return self.text[self._line_starts[self.line_at(node.start_byte) - 1] : node.start_byte]

    def variables_at(self, node: "Node") -> dict[str, str]:
        """Their types, by name."""
        return {one.name: one.type for one in self.variables if one.start <= node.start_byte < one.end}

    def is_in_reach(self, code: "Node", place: "Node") -> bool:
        """Whether each variable that this code names can be named in that place."""
        there, here = self.variables_at(code), self.variables_at(place)
        names = (self.of(one) for one in nodes_in(code) if one.type == "identifier")
        return all(name in here for name in names if name in there)

    def edit(self, mistake: Mistake, weight: float, node: "Node", text: str) -> Edit:
        return self.edit_span(mistake, weight, node.start_byte, node.end_byte, text)

    def edit_span(self, mistake: Mistake, weight: float, start: int, end: int, text: str) -> Edit:
        return Edit(mistake, weight, self.line_at(start), Replacement(self.path, start, end, text))

    def beside(
        self, mistake: Mistake, weight: float, node: "Node", before: str = "", after: str = ""
    ) -> Edit:
        """It puts a new statement before or after this one, on a line of its own where it can."""
        margin, parent = self.margin_of(node), node.parent
        gap = " " if margin.strip() else ("\r\n" if "\r\n" in self.text else "\n") + margin
        text = gap.join(filter(None, [before, self.of(node), after]))
        is_in_a_list = parent and parent.type in (self.dialect.block, self.root.type, "case_statement")
        return self.edit(mistake, weight, node, text if is_in_a_list else f"{{ {text} }}")


def nodes_in(top: "Node") -> Iterator["Node"]:
    """In the order of the text."""
    pending = [top]
    while pending:
        node = pending.pop()
        yield node
        pending += node.children[::-1]


def parts_of(node: "Node | None") -> list["Node"]:
    return [child for child in node.named_children if child.type not in _COMMENTS] if node else []


def around(node: "Node", *types: str) -> "Node | None":
    """The nearest above it of one of these types."""
    above = node.parent
    while above and above.type not in types:
        above = above.parent
    return above


def is_field(node: "Node", name: str) -> bool:
    return bool(node.parent and node.parent.child_by_field_name(name) == node)


def is_a_statement(expression: "Node") -> bool:
    """Its value is not used."""
    return bool(expression.parent and expression.parent.type == "expression_statement")


def arguments_of(call: "Node") -> list["Node"]:
    return parts_of(call.child_by_field_name("arguments"))


def condition_of(statement: "Node") -> "Node | None":
    """Without its brackets. None for a declaration in that place."""
    node = statement.child_by_field_name("condition")
    if node and node.type == "condition_clause":
        node = node.child_by_field_name("value")
    elif node and node.type == "parenthesized_expression" and statement.type != "for_statement":
        node = next(iter(parts_of(node)), None)
    return node if node and node.type != "declaration" else None


def conditions_in(source: Source) -> list["Node"]:
    statements = source.nodes(
        "if_statement", "elif_clause", "while_statement", "do_statement", "for_statement"
    )
    return list(filter(None, map(condition_of, statements)))
