"""Editing C and C++."""

import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from .braces import WithBraces
from .edit import Edit, Replacement
from .slips import may_be_a_number, number_edits
from .source import BOM, Effort, Source, Variable, around, condition_of, nodes_in, parts_of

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
_NUMBER_TYPE = re.compile(r"\b(char|short|int|long|unsigned|bool|size_t|ssize_t|u?int\d+_t|float|double)\b")
_DECLARING = ("declaration", "parameter_declaration", "field_declaration")
_STREAM_ARGUMENT = {"fread": -1, "fgets": -1, "fgetc": 0, "getc": 0, "fscanf": 0}
_OPENS = ("fopen", "freopen", "fdopen")
_WRITES_TEXT = ("strcpy", "strcat", "sprintf", "snprintf", "strncpy", "strncat")
_SUCCESS = ("0", "EXIT_SUCCESS")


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
    look_alikes = (("EOF", "0"),)
    switch = "huffgrade_edit"

    def step(self, site: int, mark: str) -> str:
        return f'huffgrade_at({site}, "{mark}")'

    def with_counter(self, source: Source, text: str, sites: int) -> str:
        return _COUNTER.replace("SITES", str(sites + 1)) + text.removeprefix(BOM)

    def variables(self, source: Source) -> Iterator[Variable]:
        for node in source.nodes("declaration", "parameter_declaration"):
            is_parameter = node.type == "parameter_declaration"
            holders = (
                ("function_definition", "declaration") if is_parameter else (self.block, "for_statement")
            )
            scope, type = around(node, *holders) or source.root, source.field(node, "type")
            for declarator in node.children_by_field_name("declarator"):
                name, layers = _declared(declarator)
                if name and "function_declarator" not in layers:
                    depth = sum(layer in ("pointer_declarator", "array_declarator") for layer in layers)
                    base = "number" if _NUMBER_TYPE.search(type) else type.removeprefix("struct ")
                    yield Variable(source.of(name), base + "*" * depth, name.end_byte, scope.end_byte)

    def own_edits(self, source: Source, all_sources: Sequence[Source]) -> Iterator[Edit]:
        yield from _types(source, all_sources)
        for make in (_casts, _sizes, _unset, _statuses, _argument_checks, _read_checks, _pointer_checks):
            yield from make(source)


class Cpp(C):
    effort = C.effort._replace(tries_per_compile=150, edits_per_build=600)
    element = ("subscript_expression", "indices")


def _declared(declarator: "Node | None") -> tuple["Node | None", list[str]]:
    """The name, and the types of the declarators around it."""
    layers = []
    while declarator and not declarator.type.endswith("identifier"):
        layers.append(declarator.type)
        declarator = declarator.child_by_field_name("declarator") or next(iter(parts_of(declarator)), None)
    return declarator, layers


def _name_of(source: Source, function: "Node | None") -> str:
    return source.of(_declared(function.child_by_field_name("declarator"))[0]) if function else ""


def _is_in_main(source: Source, node: "Node") -> bool:
    return _name_of(source, around(node, "function_definition")) == "main"


def _calls(source: Source, *names: str) -> list["Node"]:
    calls = source.nodes("call_expression")
    return [node for node in calls if source.field(node, "function").removeprefix("std::") in names]


def _arguments(call: "Node") -> list["Node"]:
    return parts_of(call.child_by_field_name("arguments"))


def _statement_of(node: "Node") -> "Node | None":
    """None if it stands in the head of a loop or a branch."""
    found = around(node, "expression_statement", "declaration", "compound_statement")
    is_in_a_head = found and found.parent and found.parent.child_by_field_name("initializer") == found
    return None if not found or found.type == "compound_statement" or is_in_a_head else found


def _giving_up(source: Source, node: "Node") -> str:
    return "return 1;" if _is_in_main(source, node) else "exit(1);"


def _types(source: Source, all_sources: Sequence[Source]) -> Iterator[Edit]:
    for node in source.nodes(*_DECLARING, "function_definition", "type_descriptor", "type_definition"):
        written, declarator = node.child_by_field_name("type"), node.child_by_field_name("declarator")
        plain = re.sub(r"^signed |(?<=\w) int$", "", " ".join(source.of(written).split()))
        layers = _declared(declarator)[1]
        function = (
            around(node, "function_definition", "declaration")
            if node.type == "parameter_declaration"
            else node
        )
        is_prototype = function and function.type != "function_definition" and _is_function(function)
        if not written or is_prototype or _name_of(source, function) == "main":
            continue
        # A pointer's type says how the memory behind it is read, so only its sign can be wrong.
        wider = _WIDER.get(plain, ())[: int(plain == "char") if "pointer_declarator" in layers else None]
        for rank, other in enumerate(wider):
            edit = source.edit("type", (0.3 if plain == "int" else 0.6) / (1 + rank / 2), written, other)
            yield edit._replace(copies=tuple(_in_prototypes(source, node, function, other, all_sources)))


def _is_function(node: "Node") -> bool:
    return "function_declarator" in _declared(node.child_by_field_name("declarator"))[1]


def _in_prototypes(
    source: Source, node: "Node", function: "Node | None", type: str, all_sources: Sequence[Source]
) -> Iterator[Replacement]:
    """`node` is a function's definition, or one of its parameters."""
    if not function or function.type != "function_definition":
        return
    name = _name_of(source, function).rpartition("::")[2]
    for other in all_sources:
        for prototype in other.nodes("declaration", "field_declaration"):
            if _name_of(other, prototype) != name or not _is_function(prototype):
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
        size for node in _calls(source, "malloc", "calloc", "realloc") for size in _arguments(node)[-1:]
    ]
    texts = {source.of(target) for call in _calls(source, *_WRITES_TEXT) for target in _arguments(call)[:1]}
    for node in filter(None, lengths):
        text, call = source.of(node), around(node, "call_expression")
        holder = _given_to(source, call) if call else source.of(_declared(node.parent)[0])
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
    for node in _calls(source, "malloc"):
        yield source.edit("unset", 0.6, node, f"calloc(1, {source.field(node, 'arguments')[1:]}")
    for node in source.nodes("new_expression"):
        if not node.child_by_field_name("arguments"):
            yield source.edit("unset", 0.6, node, f"{source.of(node)}()")
    for node in source.nodes("declaration"):
        is_number = _NUMBER_TYPE.search(source.field(node, "type"))
        for declarator in (
            node.children_by_field_name("declarator") if around(node, "compound_statement") else ()
        ):
            layers = _declared(declarator)[1]
            if not {"init_declarator", "function_declarator"} & set(layers):
                is_simple = "array_declarator" not in layers and (is_number or layers)
                value = "0" if is_simple else "{}" if isinstance(source.dialect, Cpp) else "{0}"
                yield source.edit("unset", 0.5, declarator, f"{source.of(declarator)} = {value}")


def _statuses(source: Source) -> Iterator[Edit]:
    for node in source.nodes("return_statement", "break_statement"):
        value, is_in_main = source.of(next(iter(parts_of(node)), None)), _is_in_main(source, node)
        if is_in_main and node.type == "return_statement":
            yield source.edit("status", 0.8, node, "return 1;" if value in (*_SUCCESS, "") else "return 0;")
        elif around(node, "if_statement"):
            yield source.edit("unchecked", 0.7, node, _giving_up(source, node))
    for node in _calls(source, "exit"):
        for status in _arguments(node):
            yield source.edit("status", 0.8, status, "1" if source.of(status) in _SUCCESS else "0")
    for node in source.nodes("if_statement"):  # It tells of the error, and goes on.
        branch = node.child_by_field_name("consequence")
        last = (
            parts_of(branch)[-1]
            if branch and branch.type == "compound_statement" and parts_of(branch)
            else branch
        )
        if (
            last
            and last.type == "expression_statement"
            and re.search(r"print|perror|puts|<<|usage", source.of(branch))
        ):
            yield source.beside("unchecked", 0.9, last, after=_giving_up(source, node))
    for function in source.nodes("function_definition"):
        last = next(reversed(parts_of(function.child_by_field_name("body"))), None)
        if _name_of(source, function) == "main" and last and last.type == "expression_statement":
            yield source.beside("status", 0.5, last, after="exit(0);")


def _argument_checks(source: Source) -> Iterator[Edit]:
    for function in source.nodes("function_definition"):
        parameters = [one for one in nodes_in(function) if one.type == "parameter_declaration"][:2]
        if _name_of(source, function) != "main" or len(parameters) < 2:
            continue
        count, values = (_name_of(source, one) for one in parameters)
        use = re.compile(rf"\b{re.escape(values)}\s*\[\s*[^0\s]")
        first = next(
            (one for one in parts_of(function.child_by_field_name("body")) if use.search(source.of(one))),
            None,
        )
        if first:
            yield source.beside("unchecked", 0.5, first, before=f"if ({count} < 2) return 1;")


def _read_checks(source: Source) -> Iterator[Edit]:
    for call in source.nodes("call_expression"):
        name, statement = source.field(call, "function"), _statement_of(call)
        stream, dot, method = name.rpartition(".")
        if statement and name in _STREAM_ARGUMENT and _arguments(call):
            check = f"feof({source.of(_arguments(call)[_STREAM_ARGUMENT[name]])})"
        elif statement and dot and method in ("open", "get", "read"):
            check = f"!{stream}"
        else:
            continue
        yield source.beside("unchecked", 0.5, statement, after=f"if ({check}) {_giving_up(source, call)}")
    for node in source.nodes("declaration"):
        if source.field(node, "type").endswith("fstream") and "(" in source.of(node):
            check = f"if (!{_name_of(source, node)}) {_giving_up(source, node)}"
            yield source.beside("unchecked", 0.5, node, after=check)
    for call in _calls(source, *_OPENS):
        if (statement := _statement_of(call)) and (target := _given_to(source, call)):
            yield source.beside(
                "unchecked", 0.5, statement, after=f"if (!{target}) {_giving_up(source, call)}"
            )


def _given_to(source: Source, call: "Node") -> str:
    """What its result is kept in."""
    holder = call.parent.parent if call.parent and call.parent.type == "cast_expression" else call.parent
    if holder and holder.type == "init_declarator":
        return source.of(_declared(holder)[0])
    return source.field(holder, "left") if holder and holder.type == "assignment_expression" else ""


def _pointer_checks(source: Source) -> Iterator[Edit]:
    """For a pointer that a function gave, or that a function is given."""
    for call in source.nodes("call_expression"):
        statement, target = _statement_of(call), _given_to(source, call)
        end = statement and (statement.next_named_sibling or statement)
        is_pointer = end and source.variables_at(end).get(target, "").endswith("*")
        if statement and is_pointer and not re.search("alloc|fopen", source.field(call, "function")):
            yield source.beside(
                "unchecked", 0.4, statement, after=f"if (!{target}) {_giving_up(source, call)}"
            )
    for function in source.nodes("function_definition"):
        statements = parts_of(function.child_by_field_name("body"))
        is_void = source.field(function, "type") == "void" and not source.field(
            function, "declarator"
        ).startswith("*")
        in_reach = source.variables_at(statements[-1]) if statements else {}
        for name in (name for name, type in in_reach.items() if type.endswith("*")):
            use = re.compile(rf"\b{re.escape(name)}\s*->")
            if first := next(
                (one for one in statements if use.search(source.of(condition_of(one) or one))), None
            ):
                leaving = "return;" if is_void else "return 0;"
                yield source.beside("special-case", 0.2, first, before=f"if (!{name}) {leaving}")
