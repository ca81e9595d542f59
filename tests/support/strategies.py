"""Hypothesis strategies for inputs and layouts."""

from hypothesis import assume
from hypothesis import strategies as st

from huffref import FORMATS, BadLayout, load_format
from huffref._formats import COURSE_FORMATS
from huffref._parts.number import QUANTITIES
from huffref._tree import TIE_RULES

formats = st.sampled_from(list(FORMATS.values()))
named_formats = st.sampled_from([*FORMATS, *COURSE_FORMATS]).map(load_format)
tie_rules = st.sampled_from(list(TIE_RULES))
skewed = st.dictionaries(st.integers(0, 255), st.integers(1, 200), max_size=20).map(
    lambda counts: b"".join(bytes([byte]) * count for byte, count in counts.items())
)
inputs = st.binary(max_size=200) | skewed


def _choose(draw, **choices):
    return {key: draw(st.sampled_from(values)) for key, values in choices.items()}


@st.composite
def tables(draw):
    """A table, the numbers that must come before it, and the end markers that it can have."""
    kind = draw(st.sampled_from(["tree", "tree", "counts", "lengths", "shape", "records"]))
    orders, count_of_nodes = ["preorder", "postorder"], draw(st.sampled_from(["leaves", "nodes"]))
    if kind == "tree":
        forms = [{}, {"markers": "ascii"}, {"markers": "LI"}, {"symbol_bits": 7}, {"symbol_order": "lsb"}]
        forms.append({"markers": "bytes"})
        tree = _choose(draw, order=orders, closing=[False, True], padded=[True, False], leaf=[0, 1])
        tree |= draw(st.sampled_from([*forms, {"end_flag": "before"}, {"end_flag": "after"}]))
        return [{"tree": tree}], [], ["leaf"] if "end_flag" in tree else [None, None, 0, 3, "leaf"]
    if kind == "counts":
        counts = _choose(draw, symbols=["listed", 128, 256, 257], count=["u32be", "u64le", "decimal"])
        markers = ["leaf"] if counts["symbols"] == 257 else [None, "leaf"]
        if counts["symbols"] == "listed":
            counts |= _choose(draw, count_first=[False, True])
        if counts["count"] == "decimal":
            counts |= _choose(draw, separator=[" ", ","], closing=[False, True])
            if counts["symbols"] == "listed":
                counts |= _choose(draw, symbol=["u8", "decimal"], between=[" ", ":"])
            return (
                [{"counts": counts}, "newline"],
                [count_of_nodes] if counts.get("symbol") == "u8" else [],
                markers,
            )
        return [{"counts": counts}], [count_of_nodes] if counts["symbols"] == "listed" else [], markers
    if kind == "lengths":
        lengths = _choose(draw, symbols=["listed", 128, 256, 257], bits=[8, 5], longest_first=[False, True])
        before = [count_of_nodes] if lengths["symbols"] == "listed" else []
        return [{"lengths": lengths}], before, ["leaf"] if lengths["symbols"] == 257 else [None, 3]
    if kind == "shape":
        shape = _choose(draw, order=orders, leaf=[0, 1], padded=[True, False]) | draw(
            st.sampled_from([{}, {"escape": 255}])
        )
        return [{"shape": shape}], [count_of_nodes], ["leaf"] if "escape" in shape else [None, 3]
    return [{"records": _choose(draw, leaf=[0, 1])}], ["inner_nodes"], [None, 3]


@st.composite
def declarations(draw):
    def number(name):
        plus = [0, 0, 1, -1] if name in ("leaves", "nodes") else [0, 0, 1]
        part = _choose(draw, **{name: ["u16be", "u32le", "u64le", "u64be", "decimal"]}, plus=plus)
        return [part, "newline"] if part[name] == "decimal" else [part]

    table, before, markers = draw(tables())
    groups = [
        table,
        *draw(
            st.lists(st.sampled_from([[{"magic": "HF"}], ["newline"], [{"unchecked": "a481"}]]), max_size=2)
        ),
    ]
    names = draw(
        st.lists(
            st.sampled_from([name for name in QUANTITIES if name not in before]), unique=True, max_size=3
        )
    )
    ending = draw(st.sampled_from(["length", "length", "code_bits", "padding_bits", None]))
    groups += map(number, dict.fromkeys(filter(None, [*names, ending])))
    groups = [*map(number, before), *draw(st.permutations(groups))]
    options = _choose(
        draw,
        bit_order=["msb", "lsb"],
        raised=[[], [], [], [0, 255]],
        never_empty=[False] * 7 + [True],
        ties=list(TIE_RULES),
        end_marker=markers,
        end_weight=[1, 1, 0],
        empty_input=["open", "open", "header", "empty-file"],
        one_symbol=["open", "open", "open", "no-bits", "one-bit", "second-leaf"],
        block_size=[None, None, None, 7, 2048],
        trailer=[
            None,
            None,
            None,
            {"padding_bits": "u8"},
            {"last_bits": "decimal"},
            {"last_bits": "u8", "full": 0},
        ],
    )
    return {"header": [part for group in groups for part in group]} | {
        key: value for key, value in options.items() if value is not None
    }


@st.composite
def layouts(draw):
    try:
        return load_format(draw(declarations()))
    except BadLayout:
        return assume(False)
