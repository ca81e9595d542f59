"""Slips that are held out: they were chosen for being common, without a look at the search."""

import re

from tree_sitter import Node

from .making import Kind, Slips, field, rewritten, text, walk

_CALLS = ("call", "call_expression", "method_invocation")
_ELEMENTS = ("subscript", "subscript_expression", "array_access")
_ASSIGNMENTS = ("assignment", "augmented_assignment", "assignment_expression")
_OPERATIONS = ("binary_expression", "binary_operator", "comparison_operator")
_PLACE = r"[a-z]\w*(?:(?:->|\.)\w+|\[[^]]+\])*"


def _joined(statement: Node, suffix: str, *steps: str) -> str:
    """Several steps in the place of one, with braces where its `if` or loop had none."""
    if suffix == ".py":
        return "; ".join(steps)
    line = " ".join(step.removesuffix(";") + ";" for step in steps)
    is_in_block = statement.parent and statement.parent.type in ("block", "compound_statement")
    return line if is_in_block else f"{{ {line} }}"


def _only_prose(node: Node, suffix: str) -> Slips:
    """The input is taken to be one line of printable letters, whose case and outer spaces don't matter."""
    if node.type in _OPERATIONS:
        yield from rewritten(node, (r"(\((\w+) = .+\)) != EOF", r"\g<0> && \2 != '\\n'"))
        yield from rewritten(node, (r"(\w+) < (\w+)\.length", r"\g<0> && \2[\1] != '\\n'"))
    elif node.type in _CALLS:
        yield from rewritten(node, (r"range\(256\)", "range(32, 127)"))
        if suffix == ".py":
            yield from rewritten(node, *((r"\w+\.read\(\)", rf"\g<0>.{how}()") for how in ("strip", "lower")))
    elif node.type == "for_statement":
        yield node, re.sub(r"= 0; (\w+) < 256;", r"= ' '; \1 <= '~';", text(node), count=1)
    elif node.type == "expression_statement":
        guard = r"if byte >= 32: \g<0>" if suffix == ".py" else r"if (\1 >= ' ') \g<0>"
        yield from rewritten(node, (r"\w+\[(.+?)(?: & 255)?\](?:\+\+;| \+= 1)", guard))


def _stray_output(node: Node, suffix: str) -> Slips:
    """A field is followed by a separator, as if a person were to read the file."""
    if node.type == "expression_statement" and re.match(r"put_?[bB]it|putc|out(\.[wa]| \+=)", text(node)):
        shape = {".py": "out.append(ord({}))", ".java": "out.write({})"}.get(suffix, "putc({}, out)")
        yield node, _joined(node, suffix, text(node), shape.format(r"'\n'"))


def _wrong_file(node: Node, suffix: str) -> Slips:
    """The two files are mixed up, or one is opened in a mode that only sounds right."""
    if node.type in _CALLS:
        yield from rewritten(node, *((r'(f?open\(.+)"wb"\)', rf'\1"{mode}")') for mode in ("ab", "r+b")))
        yield from rewritten(node, (r'(f?open\(.+)"rb"\)', r'\1"w+b")'))
        yield from rewritten(node, (r"(\w+)\(in\)", r"\1(out)"), (r"(fclose\(|putc\(.+, )out\)", r"\1in)"))
        yield from rewritten(node, (r"out\.close\(\)", "in.close()"))


def _half_assigned(node: Node, suffix: str) -> Slips:
    """Of two variables that move together, one is left as it was, or both get the one value."""
    if node.type in _ASSIGNMENTS:
        both = r"(\w+) = (\w+) = (\w+)"
        yield from rewritten(node, (both, r"\1 = \3"), (both, r"\2 = \3"))
        pair = r"(\w+), (\w+) = ([^,]*\b\1\b[^,]*), ([^,]*\b\2\b[^,]*)"
        yield from rewritten(node, (pair, r"\1 = \3"), (pair, r"\2 = \4"))
        yield from rewritten(node, (r"(\w+), (\w+) = (.+), \3", r"\1 = \2 = \3"))
    elif node.type == "local_variable_declaration":
        yield from rewritten(node, (r"(\w+ (\w+) = (.+), \w+ = )\3;", r"\1\2;"))


def _assigned_the_wrong_way(node: Node, suffix: str) -> Slips:
    """The copy goes from left to right, or to a parameter in the place of the member named like it."""
    if node.type in _ASSIGNMENTS:
        yield from rewritten(node, (rf"({_PLACE}) = ({_PLACE})", r"\2 = \1"))
        yield from rewritten(node, (r"\w+(?:->|\.)(\w+) = \1", r"\1 = \1"))
        yield from rewritten(node, (r"(\w+, \w+) = (\w+\[\w+\])", r"\2 = \1"))


def _reset_at_the_wrong_time(node: Node, suffix: str) -> Slips:
    """What should build up starts again on every pass, or what should start again is kept between calls."""
    if node.type == "declaration" and node.parent and node.parent.type == "compound_statement":
        yield from rewritten(node, (r"\w+ \w+ = 0;", r"static \g<0>"))
    elif node.type in ("for_statement", "while_statement") and (body := node.child_by_field_name("body")):
        first = body if body.type.endswith("_statement") and text(body)[0] != "{" else body.named_children[0]
        steps = [text(step) for step in walk(body) if step.type in (*_ASSIGNMENTS, "update_expression")]
        growing = r"(?:\+\+)(\w+)|(\w+)(?:\+\+| \|= | = \2 <<)|\w+, (\w+) = .+, \3 \+"
        for found in filter(None, (re.match(growing, step) for step in steps)):
            name = "".join(found.groups(""))
            if "\n" not in text(first) and not re.search(rf"int {name}\b", text(node)):
                yield first, _joined(first, suffix, f"{name} = 0", text(first))
    elif node.type == "augmented_assignment":  # Bits that are still waiting go with those that were written.
        yield from rewritten(node, (r"(\w+) &= \w+", r"\1 = 0"), (r"(\w+) -= 8", r"\1 = 0"))


def _bit_left_in_place(node: Node, suffix: str) -> Slips:
    """A mask picks the bits out, and they are used as if they had been shifted down too."""
    if node.type in _OPERATIONS and text(node.children[1]) == "&":
        yield from rewritten(node, (r"(.+) >> (.+) & (\d+)", r"\1 & (\3 << \2)"))


def _released_too_early(node: Node, suffix: str) -> Slips:
    """A node is freed once it is stored, or a file is closed once it has been used."""
    if node.type == "expression_statement":
        for pattern, release in (
            (r"\w+\((parent|node)\);|.+\] = (node);", "free({})" if suffix != ".java" else ""),
            (r"(\w+->(?:left|right)) = .+;", "free({})"),
            (r"putc\(.+, (\w+)\);", "fclose({})"),
            (r"(\w+)\.write\(.+\);", "{}.close()"),
        ):
            if release and (found := re.fullmatch(pattern, text(node))) and "free" not in text(node):
                yield node, _joined(node, suffix, text(node), release.format("".join(found.groups(""))))


def _always_the_first(node: Node, suffix: str) -> Slips:
    """The front of a queue or table is taken to stay at 0, as in the example it was tried on."""
    if node.type in _ELEMENTS:
        yield from rewritten(node, (r"(\w+)\[(head|head\+\+|at|i)\]", r"\1[0]"))
        yield from rewritten(node, (r"(\w+)\[head \+ 1\]", r"\1[1]"))
    elif node.type in _CALLS:
        yield from rewritten(node, (r"(\w+\.insert\()\w+(, .+)", r"\g<1>0\2"))


def _exactly_for_at_least(node: Node, suffix: str) -> Slips:
    """Only the nearest value is tested for, where a whole range was meant."""
    if node.type in _OPERATIONS and (bound := text(node.children[2])).isdigit():
        step = {">=": 0, ">": 1, "<": -1}.get(text(node.children[1]))
        if step is not None and node.parent and not field(node.parent, "update"):
            yield node, f"{text(node.children[0])} == {int(bound) + step}"
    elif node.type == "if_statement" and suffix != ".py":
        yield from rewritten(node.named_children[0], (r"\((\w+_bits|\w+\[\w+\])\)", r"(\1 == 1)"))


KINDS: dict[str, Kind] = {
    "only prose": _only_prose,
    "stray output": _stray_output,
    "wrong file": _wrong_file,
    "half assigned": _half_assigned,
    "assigned the wrong way": _assigned_the_wrong_way,
    "reset at the wrong time": _reset_at_the_wrong_time,
    "bit left in place": _bit_left_in_place,
    "released too early": _released_too_early,
    "always the first": _always_the_first,
    "exactly for at least": _exactly_for_at_least,
}
