"""What C, C++ and Java have in common."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

from .expressions import USUAL_OPERATORS
from .source import Dialect, Source
from .switching import mark_of

if TYPE_CHECKING:
    from tree_sitter import Node

_PARTICULAR = ("switch_statement", "switch_rule", "labeled_statement")


class WithBraces(Dialect):
    simple_statements = (
        *("expression_statement", "return_statement", "throw_statement"),
        *("break_statement", "continue_statement"),
    )
    compound_statements = (
        *("if_statement", "while_statement", "do_statement", "for_statement", "for_range_loop"),
        *("enhanced_for_statement", "compound_statement", "block"),
    )
    operations = ("binary_expression", "assignment_expression", "update_expression", "unary_expression")
    operators = USUAL_OPERATORS
    switch: ClassVar[str]
    """The variable that holds the number of the edit."""

    @abstractmethod
    def step(self, site: int, mark: str) -> str:
        """A call that counts it, and is true."""

    def can_be_chosen(self, source: Source, statement: "Node") -> bool:
        """Some places take only one kind of statement."""
        return not statement.parent or statement.parent.type not in _PARTICULAR

    def choice_of_statements(self, choices: Sequence[tuple[int, str]], usual: str, margin: str) -> str:
        branches = "".join(f"\nif ({self.switch} == {number}) {{ {text} }} else" for number, text in choices)
        return f"{{{branches}\n{{ {usual} }} }}"

    def choice_of_expressions(self, choices: Sequence[tuple[int, str]], usual: str) -> str:
        branches = "".join(f"\n{self.switch} == {number} ? ({text}) :" for number, text in choices)
        return f"({branches}\n({usual}))"

    def counted_statement(self, site: int, text: str, *, stands_alone: bool) -> str:
        counted = f"{self.step(site, mark_of(site))}; {text}"
        return f"{{ {counted} }}" if stands_alone else counted

    def counted_condition(self, site: int, text: str) -> str:
        return f"({self.step(site, mark_of(site))} && ({text}))"
