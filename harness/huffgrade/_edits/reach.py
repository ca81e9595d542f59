"""Whether a program could do harm outside its folder once its names and conditions are changed."""

import re

from .source import Source

_CALLS = re.compile(
    r"(?i)remove(_all|dirs)?|unlink\w*|rmdir|rmtree|delete(file\w?|ifexists|onexit)?|rename|move|replace|truncate|chmod|chdir"
    r"|system|popen|exec[lv]?[pe]*|spawn\w*|fork|kill|run|call|check_call|check_output|start"
)
_OF_COLLECTIONS = ("remove", "delete", "move", "replace", "run", "call", "start")
_OF_THE_SYSTEM = re.compile(
    r"(?i)\b(os|shutil|subprocess|Files|filesystem|fs|\w*file\w*|\w*path\w*|\w*process\w*)\b"
)
_OUTER_PATH = re.compile(r"""^\w?["'](/\w|~|\.\.|[A-Za-z]:[/\\])""")


def may_reach_outside(source: Source) -> bool:
    """It errs towards yes."""
    kind, field = source.dialect.call
    for call in source.nodes(kind):
        start = source.text[call.start_byte : (call.child_by_field_name(field) or call).end_byte]
        *owner, name = re.split(r"\.|::|->", start)
        is_of_a_collection = (
            owner
            and (name, owner) != ("remove", ["std"])
            and name in _OF_COLLECTIONS
            and not _OF_THE_SYSTEM.search(" ".join(owner))
        )
        if _CALLS.fullmatch(name.strip()) and not is_of_a_collection:
            return True
    return any(_OUTER_PATH.match(source.of(node)) for node in source.nodes("string", "string_literal"))
