"""Editing C and C++."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ..braces import WithBraces
from ..edit import Edit
from ..source import BOM, Effort, Source, Variable, around
from .checks import check_edits
from .storage import storage_edits
from .streams import stream_edits
from .syntax import NUMBER_TYPE, declared_by, name_of

if TYPE_CHECKING:
    from tree_sitter import Node

_COUNTER = r"""
#ifndef HUFFGRADE_COUNTER
#define HUFFGRADE_COUNTER
#define HUFFGRADE_TEXT(word) #word
#define HUFFGRADE_SYMBOL(prefix, name) __asm__(HUFFGRADE_TEXT(prefix) name)
/* Under names of our own, as no header may be included that the program does not. */
extern char *huffgrade_getenv(const char *) HUFFGRADE_SYMBOL(__USER_LABEL_PREFIX__, "getenv");
extern int huffgrade_atoi(const char *) HUFFGRADE_SYMBOL(__USER_LABEL_PREFIX__, "atoi");
extern int huffgrade_write(int, const char *, __SIZE_TYPE__) HUFFGRADE_SYMBOL(__USER_LABEL_PREFIX__, "write");
static int huffgrade_edit, huffgrade_steps;
static char huffgrade_seen[SITES];
static int huffgrade_at(int huffgrade_site, const char *huffgrade_mark) {
    if (!huffgrade_steps) {
        huffgrade_edit = huffgrade_atoi(huffgrade_getenv("HUFFGRADE_EDIT"));
        huffgrade_steps = huffgrade_atoi(huffgrade_getenv("HUFFGRADE_STEPS"));
    }
    if (--huffgrade_steps == 1) __builtin_trap();
    if (huffgrade_edit < 0 && !huffgrade_seen[huffgrade_site]) {
        huffgrade_seen[huffgrade_site] = 1;
        huffgrade_write(2, huffgrade_mark, __builtin_strlen(huffgrade_mark));
    }
    return 1;
}
#endif
"""


class C(WithBraces):
    effort = Effort(
        tries=3000, tries_per_compile=20, tries_per_slow_run=150, edits_per_build=400, steps=1_000_000
    )
    functions = ("function_definition",)
    block = "compound_statement"
    declarations = ("declaration",)
    numbers = ("number_literal",)
    call = ("call_expression", "function")
    member = ("field_expression", "field")
    element = ("subscript_expression", "index")
    look_alikes = (("EOF", "0", "'\\0'"), ("putw", "fputc"), ("getw", "fgetc"), ("fflush", "rewind"))
    wide_one = "1ULL"
    switch = "huffgrade_edit"

    def step(self, site: int, mark: str) -> str:
        return f'huffgrade_at({site}, "{mark}")'

    def with_counter(self, source: Source, text: str, sites: int) -> str:
        return _COUNTER.replace("SITES", str(sites + 1)) + text.removeprefix(BOM)

    def name_of(self, source: Source, function: "Node") -> str:
        return name_of(source, function)

    def variables(self, source: Source) -> Iterator[Variable]:
        for node in source.nodes("declaration", "parameter_declaration"):
            is_parameter = node.type == "parameter_declaration"
            holders = (
                ("function_definition", "declaration") if is_parameter else (self.block, "for_statement")
            )
            scope, type = around(node, *holders) or source.root, source.field(node, "type")
            for declarator in node.children_by_field_name("declarator"):
                name, layers = declared_by(declarator)
                if name and "function_declarator" not in layers:
                    depth = sum(layer in ("pointer_declarator", "array_declarator") for layer in layers)
                    base = "number" if NUMBER_TYPE.search(type) else type.removeprefix("struct ")
                    yield Variable(source.of(name), base + "*" * depth, name.end_byte, scope.end_byte)

    def own_edits(self, source: Source, all_sources: Sequence[Source]) -> Iterator[Edit]:
        yield from storage_edits(source, all_sources)
        yield from check_edits(source)
        yield from stream_edits(source, all_sources)


class Cpp(C):
    effort = C.effort._replace(tries_per_compile=150, edits_per_build=600)
    element = ("subscript_expression", "indices")
