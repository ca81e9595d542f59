"""Hypothesis strategies for inputs and layouts."""

from hypothesis import assume
from hypothesis import strategies as st

from huffref import FORMATS, BadLayout, load_format
from huffref._tree import TIE_RULES

formats = st.sampled_from(list(FORMATS.values()))
tie_rules = st.sampled_from(list(TIE_RULES))
skewed = st.dictionaries(st.integers(0, 255), st.integers(1, 200), max_size=20).map(
    lambda counts: b"".join(bytes([byte]) * count for byte, count in counts.items())
)
inputs = st.binary(max_size=200) | skewed


@st.composite
def declarations(draw):
    tree = {
        "order": draw(st.sampled_from(["preorder", "postorder"])),
        "closing": draw(st.booleans()),
        "padded": draw(st.booleans()),
        "leaf": draw(st.sampled_from([0, 1])),
    } | draw(
        st.sampled_from(
            [{}, {"markers": "ascii"}, {"symbol_bits": 7}, {"end_flag": "before"}, {"end_flag": "after"}]
        )
    )
    parts = [[{"tree": tree}], *draw(st.lists(st.sampled_from([[{"magic": "HF"}], ["newline"]]), max_size=2))]
    quantities = ["length", "leaves", "nodes", "file_size", "tree_size", "codes_offset"]
    for name in draw(st.lists(st.sampled_from(quantities), unique=True, max_size=4)):
        encoding = draw(st.sampled_from(["u16be", "u32le", "u64le", "u64be", "decimal"]))
        parts.append(
            [{name: encoding, "plus": draw(st.sampled_from([0, 1]))}, *["newline"] * (encoding == "decimal")]
        )
    markers = ["leaf"] if "end_flag" in tree else [None, 0, 3, "leaf"]
    marker = draw(st.sampled_from(markers))
    return {
        "header": [part for group in draw(st.permutations(parts)) for part in group],
        "bit_order": draw(st.sampled_from(["msb", "lsb"])),
        "raised": draw(st.sampled_from([[], [], [0, 127]])),
        "never_empty": draw(st.booleans()) and tree["padded"],
        "ties": draw(tie_rules),
    } | ({} if marker is None else {"end_marker": marker})


@st.composite
def layouts(draw):
    try:
        return load_format(draw(declarations()))
    except BadLayout:
        return assume(False)
