"""Edits for a type that is too narrow, an array that is too small, and a value that is never set."""

import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ..edit import Edit, Replacement
from ..expressions import may_be_a_number, number_edits
from ..source import Source, arguments_of, around, nodes_in, parts_of
from .syntax import NUMBER_TYPE, calls_of, declared_by, given_to, name_of

if TYPE_CHECKING:
    from tree_sitter import Node

_WIDER = {
    "char": ("unsigned char", "int", "unsigned long long"),
    "unsigned char": ("unsigned long long", "int"),
    "short": ("long long", "int"),
    "unsigned short": ("unsigned long long", "unsigned"),
    "int": ("long long",),
    "unsigned": ("unsigned long long", "int"),
    "float": ("double",),
    "bool": ("int",),
    "size_t": ("long",),
    "int8_t": ("uint8_t", "int64_t"),
    "int16_t": ("int64_t",),
    "int32_t": ("int64_t",),
    "uint8_t": ("uint64_t", "int"),
    "uint16_t": ("uint64_t", "uint32_t"),
    "uint32_t": ("uint64_t",),
}
_DECLARING = ("declaration", "parameter_declaration", "field_declaration")
_WRITES_TEXT = ("strcpy", "strcat", "sprintf", "snprintf", "strncpy", "strncat")


def storage_edits(source: Source, all_sources: Sequence[Source]) -> Iterator[Edit]:
    yield from _types(source, all_sources)
    for make in (_casts, _sizes, _unset):
        yield from make(source)


def _types(source: Source, all_sources: Sequence[Source]) -> Iterator[Edit]:
    for node in source.nodes(*_DECLARING, "function_definition", "type_descriptor", "type_definition"):
        written, declarator = node.child_by_field_name("type"), node.child_by_field_name("declarator")
        plain = re.sub(r"^signed |(?<=\w) int$", "", " ".join(source.of(written).split()))
        layers = declared_by(declarator)[1]
        function = (
            around(node, "function_definition", "declaration")
            if node.type == "parameter_declaration"
            else node
        )
        is_prototype = function and function.type != "function_definition" and _is_function(function)
        if not written or is_prototype or name_of(source, function) == "main":
            continue
        # A pointer's type says how the memory behind it is read, so only its sign can be wrong.
        wider = _WIDER.get(plain, ())[: int(plain == "char") if "pointer_declarator" in layers else None]
        for rank, other in enumerate(wider):
            edit = source.edit("type", (0.3 if plain == "int" else 0.6) / (1 + rank / 2), written, other)
            yield edit._replace(copies=tuple(_in_prototypes(source, node, function, other, all_sources)))


def _is_function(node: "Node") -> bool:
    return "function_declarator" in declared_by(node.child_by_field_name("declarator"))[1]


def _in_prototypes(
    source: Source, node: "Node", function: "Node | None", type: str, all_sources: Sequence[Source]
) -> Iterator[Replacement]:
    """`node` is a function's definition, or one of its parameters."""
    if not function or function.type != "function_definition":
        return
    name = name_of(source, function).rpartition("::")[2]
    for other in all_sources:
        for prototype in other.nodes("declaration", "field_declaration"):
            if name_of(other, prototype) != name or not _is_function(prototype):
                continue
            twins = [prototype]
            if node != function:
                parameters = next(one for one in nodes_in(prototype) if one.type == "parameter_list")
                twins = parts_of(parameters)[parts_of(node.parent).index(node) :][:1]
            for written in filter(None, (twin.child_by_field_name("type") for twin in twins)):
                yield Replacement(other.path, written.start_byte, written.end_byte, type)


def _casts(source: Source) -> Iterator[Edit]:
    for node in source.nodes("binary_expression"):
        left = node.child_by_field_name("left")
        if left and source.field(node, "operator") == "<<":
            text = source.of(left)
            wide = f"{text.rstrip('uUlL')}ULL" if text[0].isdigit() else f"(unsigned long long) {text}"
            if left.type == "number_literal" or may_be_a_number(source, left):
                is_fixed = source.field(node, "right").isdigit()
                yield source.edit("type", 0.1 if is_fixed else 1 if text[0].isdigit() else 0.4, left, wide)
    for node in source.nodes("subscript_expression"):
        index = node.child_by_field_name("index") or next(
            iter(parts_of(node.child_by_field_name("indices"))), None
        )
        if index and (index.type == "cast_expression" or may_be_a_number(source, index)):
            text = source.of(index) if index.type != "binary_expression" else f"({source.of(index)})"
            yield source.edit("type", 0.1, index, f"(unsigned char) {text}")


def _sizes(source: Source) -> Iterator[Edit]:
    lengths = [node.child_by_field_name("size") for node in source.nodes("array_declarator")]
    lengths += [node.child_by_field_name("length") for node in source.nodes("new_declarator")]
    lengths += [
        size for node in calls_of(source, "malloc", "calloc", "realloc") for size in arguments_of(node)[-1:]
    ]
    texts = {
        source.of(target) for call in calls_of(source, *_WRITES_TEXT) for target in arguments_of(call)[:1]
    }
    for node in filter(None, lengths):
        text, call = source.of(node), around(node, "call_expression")
        holder = given_to(source, call) if call else source.of(declared_by(node.parent)[0])
        if holder in texts:  # Room for any path.
            yield source.edit("size", 0.8, node, f"{text} + 4096")
        else:
            yield source.edit(
                "size", 0.5, node, str(2 * int(text) + 1024) if text.isdigit() else f"{text} + 1024"
            )
    for node in source.nodes("sizeof_expression"):
        value = node.child_by_field_name("value")
        if value and source.variables_at(node).get(name := source.of(value).strip("() "), "").endswith("*"):
            yield source.edit("size", 0.4, value, f"(*{name})")
        elif (type := node.child_by_field_name("type")) and source.of(type).endswith("*"):
            yield source.edit("size", 0.4, type, source.of(type)[:-1].rstrip())
    for node in source.nodes("preproc_def"):
        if (value := node.child_by_field_name("value")) and (
            number := re.match(r"\(?(\w+)", source.of(value))
        ):
            start, end = (value.start_byte + at for at in number.span(1))
            yield from number_edits(source, start, end)
            if number[1].isdigit():
                yield source.edit_span("size", 0.5, start, end, str(2 * int(number[1]) + 1024))


def _unset(source: Source) -> Iterator[Edit]:
    for node in calls_of(source, "malloc"):
        yield source.edit("unset", 0.6, node, f"calloc(1, {source.field(node, 'arguments')[1:]}")
    for node in source.nodes("new_expression"):
        if not node.child_by_field_name("arguments"):
            yield source.edit("unset", 0.6, node, f"{source.of(node)}()")
    for node in source.nodes("declaration"):
        is_number = NUMBER_TYPE.search(source.field(node, "type"))
        for declarator in (
            node.children_by_field_name("declarator") if around(node, "compound_statement") else ()
        ):
            layers = declared_by(declarator)[1]
            if not {"init_declarator", "function_declarator"} & set(layers):
                is_simple = "array_declarator" not in layers and (is_number or layers)
                value = "0" if is_simple else "{}" if source.grammar == "tree_sitter_cpp" else "{0}"
                yield source.edit("unset", 0.5, declarator, f"{source.of(declarator)} = {value}")
