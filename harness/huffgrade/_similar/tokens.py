"""A source file as the words that are left when names, layout, comments and mere style are taken away."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from tree_sitter import Node

from .._languages import syntax_tree

_MEMBERS = {"attribute", "field_access", "field_expression", "member_expression"}
_ASSIGNMENTS = {"assignment", "assignment_expression", "assignment_statement"}
_OPERATIONS = {"binary_operator", "binary_expression"}
_PASSED_OVER = {
    *("comment", "line_comment", "block_comment", "marker_annotation", "modifiers", "access_specifier"),
    *("preproc_include", "using_declaration", "import_declaration", "package_declaration"),
    *("import_statement", "import_from_statement", "future_import_statement"),
    *(
        "use_declaration",
        "attribute_item",
        "visibility_modifier",
        "mutable_specifier",
        "lifetime",
        "package_clause",
    ),
    *("type_annotation", "accessibility_modifier", "hash_bang_line", "export", "let", "const", "var"),
    *("storage_class_specifier", "type_qualifier", "type", "pass_statement", "namespace_identifier"),
    *("{", "}", "(", ")", "]", ";", ",", ":", "::", "struct", "\n", "#endif", "line_continuation"),
}
_ONE_WORD = {
    **dict.fromkeys(("identifier", "field_identifier", "statement_identifier", "this"), "name"),
    **dict.fromkeys(
        ("primitive_type", "sized_type_specifier", "type_identifier", "auto", "void_type"), "type"
    ),
    **dict.fromkeys(
        ("property_identifier", "shorthand_property_identifier", "private_property_identifier"), "name"
    ),
    **dict.fromkeys(
        ("shorthand_property_identifier_pattern", "shorthand_field_identifier", "package_identifier"), "name"
    ),
    **dict.fromkeys(("interpreted_string_literal", "template_string"), "text"),
    **dict.fromkeys(("integral_type", "floating_point_type", "boolean_type"), "type"),
    **dict.fromkeys(("string_literal", "string", "concatenated_string", "raw_string_literal"), "text"),
    **dict.fromkeys(("null", "nullptr", "null_literal", "none", "nil", "undefined", "false"), "0"),
    **dict.fromkeys(("for", "while", "loop"), "loop"),
    "true": "1",
    "->": ".",
    ":=": "=",
    "===": "==",
    "!==": "!=",
    ">": "<",
    ">=": "<=",
}
_NUMBERS = {
    "number_literal",
    "integer",
    "decimal_integer_literal",
    "hex_integer_literal",
    "integer_literal",
    "int_literal",
    "number",
}
_DECLARATIONS = {"declaration", "local_variable_declaration"}
_WHOLE_NUMBER = re.compile(rb"(0[xX][0-9a-fA-F]+|[0-9]{1,20})[uUlL]*")
_FUNCTIONS = {
    "function_definition",
    "method_declaration",
    "constructor_declaration",
    "function_item",
    "function_declaration",
    "method_definition",
}
# Their names cannot be changed, and say much about the code around them. Students define their own `read` or `close`.
_LIBRARY = set(
    b"malloc calloc realloc free fopen fclose fgetc getc fputc putc fread fwrite fseek ftell rewind feof printf "
    b"fprintf sprintf strlen strcpy strcat strcmp memset memcpy exit assert getopt len range sorted bytes "
    b"push_back println".split()
)
_IMPORT = re.compile(rb"(?:^|;|\xef\xbb\xbf)[ \t]*import[ \t]+([\w., \t]+)", re.MULTILINE)
_BREAK = ""
_CALL = re.compile(rb"\s*\(")


class Word(NamedTuple):
    text: str
    node: Node
    """Where it stands."""


def usual_spelling(node: Node, kind: str, modules: Collection[bytes]) -> Sequence[Node | Word]:
    """The node's parts. `i++` and `i = i + 1` are `i += 1`; `this.size` is `size`, and `heapq.heappop` is `heappop`."""
    parts = node.children
    if kind in _MEMBERS and (parts[0].type == "this" or (modules and parts[0].text in modules)):
        return parts[-1:]
    if kind in ("update_expression", "inc_statement", "dec_statement") and len(parts) == 2:
        variable, step = parts if parts[0].is_named else parts[::-1]
        return [variable, Word(f"{step.type[0]}=", node), Word("1", node)]
    if kind in _ASSIGNMENTS and len(parts) == 3 and parts[1].type == "=" and parts[2].type in _OPERATIONS:
        first, *rest = parts[2].children
        if len(rest) == 2 and first.text == parts[0].text:
            return [first, Word(f"{rest[0].type}=", node), rest[1]]
    return parts


class Tokens(NamedTuple):
    words: list[str]
    lines: list[int]
    """Of each word; 0 is the first."""
    stretches: list[int]
    """Of each word. A new one begins at the start and at the end of every function."""


def tokens_of(source: bytes, grammar: str) -> Tokens:
    """Code that does not parse gives its words all the same."""
    found, stretch = Tokens([], [], []), 0
    modules = _modules_in(source) if grammar == "tree_sitter_python" else set()
    for word, node in _words(syntax_tree(source, grammar), modules):
        if word == _BREAK:
            stretch += 1
            continue
        found.words.append(_word_for_name(node, source) if word == "name" else word)
        found.lines.append(node.start_point[0])
        found.stretches.append(stretch)
    return found


def _modules_in(source: bytes) -> set[bytes]:
    """As the code names them: `import os.path, heapq as h` gives os and h."""
    clauses = [clause.split() for line in _IMPORT.findall(source) for clause in line.split(b",")]
    return {words[-1].partition(b".")[0] for words in clauses if words}


def _words(root: Node, modules: set[bytes]) -> Iterator[Word]:
    """With no recursion, as a tree can be of any depth."""
    pending: list[Node | Word] = [root]
    while pending:
        node = pending.pop()
        if isinstance(node, Word):
            yield node
            continue
        kind = node.type
        if kind in _PASSED_OVER:
            continue
        if word := _ONE_WORD.get(kind):
            yield Word(word, node)
        elif kind in _NUMBERS:
            yield Word(_value_of(node.text or b""), node)
        elif not node.child_count:
            yield Word(kind, node)
        elif kind in _FUNCTIONS:
            yield Word(_BREAK, node)
            pending.append(Word(_BREAK, node))
            pending += (child for child in reversed(node.children) if child.type != "->")
        elif not _does_nothing(node, kind):
            pending += reversed(usual_spelling(node, kind, modules))


def _word_for_name(node: Node, source: bytes) -> str:
    name = source[node.start_byte : node.end_byte]
    is_fixed = name == b"EOF" or (name in _LIBRARY and _CALL.match(source, node.end_byte))
    return name.decode() if is_fixed else "name"


def _does_nothing(node: Node, kind: str) -> bool:
    """A docstring; or a declaration with no value, which can be added or moved at will."""
    if kind == "expression_statement":
        return node.child_count == 1 and node.children[0].type == "string"
    return kind in _DECLARATIONS and not re.search(b"[={]", node.text or b"")


def _value_of(number: bytes) -> str:
    whole = _WHOLE_NUMBER.fullmatch(number)
    return str(int(whole[1][:22], 16 if b"x" in whole[1].lower() else 10)) if whole else "number"
