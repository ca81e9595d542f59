"""The drivers for Python and JavaScript, on submissions that differ from what the calls expect."""

import json

import pytest

from support import needs, spec_file, undiagnosed, write

CALLS = "output, key = coder.encode(text); restored = coder.decode(output, key)"
PYTHON = """def encode(text): return text[1:], [text[0]]
def decode(rest, key): return key[0] + rest
"""
NODE = """function encode(text) { return [text.slice(1), [text[0]]]; }
function decode(rest, key) { return key[0] + rest; }
module.exports = { encode, decode };
"""
STUBS = {"py": PYTHON.replace("key[0] + rest", "''"), "js": NODE.replace("key[0] + rest", "''")}
AS_OBJECT = NODE.replace("[text.slice(1), [text[0]]]", "{ tree: [text[0]], bits: text.slice(1) }")
RIGHT = {
    "python": {"coder.py": PYTHON},
    "python-beside-a-stub": {"coder.py": PYTHON, "coder_start.py": STUBS["py"]},
    "python-bits-as-floats": {
        "coder.py": "def encode(text): return [0.0, 1.0], text\ndef decode(bits, key): return key\n"
    },
    "node-object": {"coder.js": AS_OBJECT},
}
HELD = {
    "python-arguments": ({"coder.py": PYTHON.replace("(text)", "(text, key)")}, "does not take"),
    "python-results": ({"coder.py": PYTHON.replace(", [text[0]]", "")}, "gives one result"),
    "python-exits": ({"coder.py": PYTHON + "import unittest; unittest.main()"}, "when it is imported"),
    "python-stub": (
        {"coder.py": STUBS["py"], "coder_solution.py": PYTHON},
        "Called coder.py; coder_solution.py",
    ),
    "node-arguments": ({"coder.js": NODE.replace("(rest, key)", "(bits, rest, key)")}, "takes 3 arguments"),
    "node-exits": ({"coder.js": NODE + "process.exit(0);"}, "when it is imported"),
    "node-stub": ({"coder.js": STUBS["js"], "mine.js": NODE}, "Called coder.js; mine.js"),
}


def rows(table):
    return [pytest.param(name, marks=[needs("node")] if "node" in name else []) for name in table]


def checked(folder, files, **keys):
    language = "python" if next(iter(files)).endswith(".py") else "javascript"
    keys |= {"commands": {"both": {language: CALLS}}, "checks": ["round-trip"]}
    spec = spec_file(folder, json.dumps(keys | {"cases": [{"id": "a", "input": {"text": "go go"}}]}))
    return undiagnosed.check(write(folder / "work", files), spec)


@pytest.mark.parametrize("name", rows(RIGHT))
def test_a_right_submission_passes_with_no_hold(tmp_path, name):
    done = checked(tmp_path, RIGHT[name])
    assert done.passed and not done.holds


@pytest.mark.parametrize("name", rows(HELD))
def test_a_zero_that_may_come_from_the_calls_is_held(tmp_path, name):
    files, told = HELD[name]
    done = checked(tmp_path, files)
    assert done.holds and told in f"{done.holds} {done.cases[0].headline}"


def test_text_has_no_final_newline_to_leave_out(tmp_path):
    strict = PYTHON.replace("text[1:]", "text[1:].replace('\\n', '?')")
    assert checked(tmp_path, {"coder.py": strict}, alphabet="printable", final_newline="ignored").passed
