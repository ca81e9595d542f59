"""`init --from`, on solutions that are called in different ways."""

import json
import re
from dataclasses import replace
from functools import partial

import pytest
import yaml

import huffref
from huffgrade._authoring import TimeBudget
from huffgrade._authoring.draft_spec import DraftSpec
from huffgrade._authoring.finding_calls import find_calls
from huffgrade._authoring.fitted_cases import CaseTrials, TriedCase
from huffgrade._authoring.models import Model
from huffgrade._authoring.unfinished import GaveUp
from huffgrade._intake import unpack
from huffgrade._intake.handin import single_handin
from huffgrade._plan.assignment import load_assignment
from huffgrade._programs.candidate import RunBy
from huffgrade._run.isolation import Policy
from support import CLASS, huffgrade, program, quick, spec_file, undiagnosed, write
from support.call_shapes import SHAPES, script
from support.edits import edited
from support.function_codecs import CODEC, JAVA_CLASS
from support.solutions import scrambled


def fitted(tmp_path, files, *options, file="huffgrade.yaml"):
    done = huffgrade("init", file, "--from", write(tmp_path / "solution", files), *options, cwd=tmp_path)
    assert undiagnosed.check(tmp_path / "solution", tmp_path / file, quick=True).passed
    return yaml.safe_load((tmp_path / file).read_text()), done


def fitted_quickly(tmp_path, shape, files):
    """The calls are given, as a search for them would fail on a busy machine in so few seconds."""
    calls = {key: value for key, value in shape.keys.items() if key in ("commands", "outputs")}
    return fitted(tmp_path, files, "--seconds", "5", "--spec", spec_file(tmp_path, json.dumps(calls)))


def keys_found(tmp_path, files):
    handed_in = unpack(single_handin(write(tmp_path / "solution", files)), ())
    return find_calls(handed_in, DraftSpec(tmp_path, None), Policy().resolve(), TimeBudget(600, print)).keys


STREAMS = 'sys.stdout.buffer.write({"-": pack, "+": unpack}[args[0]](sys.stdin.buffer.read()))'
ON_STREAMS = "if (!in) in = stdin; if (!out) out = stdout;"
CALLS = {
    "streams": (
        {"tool.py": script(STREAMS)},
        {
            "huff": "python3 tool.py - < {input} > {output}",
            "unhuff": "python3 tool.py + < {input} > {output}",
        },
        None,
    ),
    "odd-names": (
        {
            "beta.py": script('pack_file(args[0], args[0].rpartition(".")[0] + ".pk")'),
            "alpha.py": script('unpack_file(args[0], args[0] + ".out")'),
        },
        {"huff": "python3 beta.py {input}", "unhuff": "python3 alpha.py {input}"},
        {"huff": "{stem}.pk", "unhuff": "{input}.out"},
    ),
    "odd-words": (
        {
            "tool.py": script(
                'mode = {"shrink": pack_file, "grow": unpack_file}[args[0]]\nmode(args[2], args[1])'
            )
        },
        {
            "huff": "python3 tool.py shrink {output} {input}",
            "unhuff": "python3 tool.py grow {output} {input}",
        },
        None,
    ),
    "any-other-word": (
        {"tool.py": script('(pack_file if args[0] == "compress" else unpack_file)(args[1], args[2])')},
        {
            "huff": "python3 tool.py compress {input} {output}",
            "unhuff": "python3 tool.py decompress {input} {output}",
        },
        None,
    ),
    "option-anywhere": (
        {
            f"{name}.py": script(
                'import getopt\n((option, out),), (given,) = getopt.gnu_getopt(args, "o:")\n'
                f"{name}_file(given, out)"
            )
            for name in ("pack", "unpack")
        },
        {"huff": "python3 pack.py -o {output} {input}", "unhuff": "python3 unpack.py -o {output} {input}"},
        None,
    ),
    "both-alike": (
        {
            f"{name}.py": script(
                'import getopt\nfiles = dict(getopt.getopt(args, "i:o:")[0])\n'
                f'{name}_file(files.get("-i", 0), files.get("-o", 1))'
            )
            for name in ("pack", "unpack")
        }
        | {"README": "Run ./pack.py -i IN -o OUT"},
        {
            "huff": "python3 pack.py -i {input} -o {output}",
            "unhuff": "python3 unpack.py -i {input} -o {output}",
        },
        None,
    ),
    "second-file-named-after-the-first": (
        {
            "tool.py": script(
                'if args[0] == "c":\n    pack_file(*args[1:3])\n    open(args[2] + ".key", "w").write("x")\n'
                'elif args[0] == "d":\n    open(args[1] + ".key")\n    unpack_file(*args[1:3])'
            )
        },
        {"huff": "python3 tool.py c {input} {output}", "unhuff": "python3 tool.py d {input} {output}"},
        {"huff": ["{input}.huff", "{input}.huff.key"]},
    ),
    "encoder-alone": (
        {
            "pa1.py": script(
                'given, counts, packed = args\nopen(counts, "w").write("x")\npack_file(given, packed)'
            )
        },
        {"huff": "python3 pa1.py {input} side-1 {output}"},
        None,
    ),
    "decoder-alone": (
        {"pa2.py": script("unpack_file(*args)")},
        {"unhuff": "python3 pa2.py {input} {output}"},
        None,
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CALLS)
def test_it_finds_how_the_programs_are_called(tmp_path, name):
    files, commands, outputs = CALLS[name]
    keys = keys_found(tmp_path, files)
    assert (keys["commands"], keys.get("outputs")) == (commands, outputs)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in SHAPES if name != "typescript-table"])
def test_it_finds_each_shape_of_assignment(tmp_path, name):
    files, keys = SHAPES[name]
    of_calls = {key: value for key, value in keys.items() if key in ("commands", "outputs", "file_name")}
    assert keys_found(tmp_path, files) == of_calls


@pytest.mark.slow
def test_it_fits_codes_as_text_and_says_what_it_checks(tmp_path):
    spec, done = fitted_quickly(tmp_path, SHAPES["codes-as-text"], SHAPES["codes-as-text"].files)
    assert spec["codes"] == {"table": "{char} {code}\n", "bits": True}
    assert (spec["alphabet"], spec["final_newline"]) == ("printable", "ignored")
    assert "Each case checks that the codes are optimal" in done.stdout


def test_a_fitted_spec_holds_only_inputs_of_its_alphabet(tmp_path):
    draft = DraftSpec(tmp_path, None)
    draft.data["alphabet"] = "ACGT"
    planned = [(one, draft.plan(draft.spec, one)) for one in draft.data["cases"]]
    spec = spec_file(tmp_path, draft.text([TriedCase(one, case) for one, case in planned if case]))
    written = {case.id: case.sample.data for case in load_assignment(spec).cases}
    assert written == {case.id: case.sample.data for _, case in planned if case} and "digits" in written


@pytest.mark.slow
def test_it_says_when_ties_are_enforced_and_when_the_solutions_tree_is_wrong(tmp_path):
    _, done = fitted_quickly(tmp_path, SHAPES["two-files"], SHAPES["two-files"].with_worse_tree)
    assert all(
        told in done.stdout for told in ("must break ties as", "OWN TREE IS NOT OPTIMAL", "NOTHING CHECKS")
    )


@pytest.mark.slow
def test_it_fits_only_what_the_makefile_makes_links_included(tmp_path):
    main = "int pack(int, char **), unpack(int, char **);\nchar *strstr(const char *, const char *);\n"
    main += 'int main(int c, char **v) { return (strstr(v[0], "uncomp") ? unpack : pack)(c, v); }\n'
    files = program("right") | {
        "huffman.c": main,
        "Makefile": "all:\n\tcc -c -Dmain=pack huff.c\n\tcc -c -Dmain=unpack dehuff.c\n"
        "\tcc -o compress huffman.c *.o\n\tln -s $(PWD)/compress uncompress\n",
    }
    commands = keys_found(tmp_path, files)["commands"]
    assert [line.split()[0] for line in commands.values()] == ["./compress", "./uncompress"]


@pytest.mark.slow
def test_it_finds_the_format_of_a_decoder_alone(tmp_path):
    files, commands, _ = CALLS["decoder-alone"]
    spec, _ = fitted(tmp_path, files)
    assert (spec["commands"], spec["format"], spec["abort_rejects"]) == (commands, "cpe357", True)


@pytest.mark.slow
def test_it_finds_the_format_of_an_encoder_alone_that_reads_its_standard_input(tmp_path):
    files = edited(("common.h", 'if (!in || !out) die("give -i IN and -o OUT");', ON_STREAMS))
    spec, _ = fitted(tmp_path, {name: files[name] for name in ("huff.c", "common.h")})
    assert (spec["programs"], spec["format"]) == ("huff", "hc")
    assert "no-arguments" not in (tmp_path / "huffgrade.yaml").read_text()
    assert "gophers" in [case["id"] for case in spec["cases"]]


@pytest.mark.slow
def test_it_fits_a_new_layout_and_says_that_the_format_is_fixed(tmp_path):
    files = program("byte-order") | {
        "Makefile": "all:\n\tcc -O2 -o pack huff.c\n\tcc -O2 -o unpack dehuff.c\n"
    }
    for name in ("huff.c", "dehuff.c"):
        files[name] = files[name].replace(b"'H' | 'C' << 8", b"'O' | 'K' << 8")
    spec, done = fitted(tmp_path, files)
    file = huffref.compress(b"abb", tmp_path / "huffgrade.yaml")
    assert file == b"OK\0\0\0\3" + huffref.compress(b"abb", "hc")[6:]
    assert spec["commands"]["unhuff"] == "./unpack -i {input} -o {output}"
    assert spec["build"] == {"command": "make"}
    assert "--any-format" in done.stdout and "`empty_input`" not in done.stdout
    assert "Trying the cases" in done.stderr


@pytest.mark.slow
def test_a_format_with_no_layout_gets_the_solution_by_a_path_from_the_spec(tmp_path):
    spec, _ = fitted(tmp_path, scrambled(), file="course/week 7/spec.yaml")
    assert spec["solution"] == "../../solution"
    assert next(case for case in spec["cases"] if case["id"] == "empty")["checks"] == ["round-trip"]
    assert not undiagnosed.check(
        CLASS / "right", tmp_path / "course/week 7/spec.yaml", cases=["gophers"]
    ).passed

    free, _ = fitted(tmp_path, scrambled(), "--any-format")
    assert (free["format"], free.get("solution")) == ("any", None)
    assert undiagnosed.check(CLASS / "right", tmp_path / "huffgrade.yaml", cases=["gophers"]).passed
    seeds = [case["input"]["seed"] for one in (spec, free) for case in one["cases"] if case.get("hidden")]
    assert len(set(seeds)) == 2


def test_large_cases_are_cut_down_for_a_slow_solution(tmp_path):
    def at_20_kb_a_second(call):
        outcome = Model("", huffref.FORMATS["hc"]).run(call)
        seconds = 0.1 + call.original_size / 20_000
        return replace(outcome, launch=outcome.launch.model_copy(update={"cpu_seconds": seconds}))

    draft = DraftSpec(tmp_path, None)
    plan = partial(draft.plan, draft.spec)
    tried = CaseTrials(RunBy(at_20_kb_a_second), TimeBudget(45, print)).of(
        draft.data["cases"], draft.spec, plan
    )
    ids = [case.id for case in load_assignment(spec_file(tmp_path, draft.text(tried))).cases]
    assert not {"text-4mb", "codes-33-bits"} & set(ids)
    assert any(name.startswith("text-") for name in ids)


@pytest.mark.parametrize(
    ("files", "told"),
    [
        (program("does-not-build"), "did not build"),
        ({"huffman.py": CODEC.replace("pack", "squeeze")}, "no source file with a main"),
        ({"pack.hs": "main = return ()"}, "pack.hs is Haskell"),
        ({"tool.c": "int main(void) { return 0; }"}, "No way to call ./tool"),
        (
            {
                "encode.py": script("pack_file(*args)"),
                "decode.py": script('open("tree"); unpack_file(*args)'),
            },
            "no way to call python3 decode.py restores its file",
        ),
        (
            {
                "tool.py": script(
                    'if input("1. Compress\\n2. Decompress\\n") == "1": pack_file(input(), input())'
                )
            },
            "no way to call python3 tool.py restores its file",
        ),
    ],
    ids=["does-not-build", "functions", "unknown-language", "does-nothing", "decoder-needs-more", "menu"],
)
@pytest.mark.slow
def test_it_says_why_a_solution_cannot_be_run(tmp_path, files, told):
    assert told in huffgrade("init", "--from", write(tmp_path / "s", files), cwd=tmp_path, status=2).stderr
    assert (tmp_path / "huffgrade.yaml").read_text().count("FILL IN\n") in (1, 2)


def test_it_says_when_the_time_ran_out(tmp_path):
    handed_in = unpack(
        single_handin(write(tmp_path / "solution", {"tool.py": "import sys; print(sys.argv)"})), ()
    )
    budget = TimeBudget(0, print)
    with pytest.raises(GaveUp, match="time ran out"):
        find_calls(handed_in, DraftSpec(tmp_path, None), Policy().resolve(), budget)


@pytest.mark.slow
def test_what_it_writes_on_giving_up_can_be_filled_in(tmp_path):
    write(tmp_path / "s", {"huffman.py": re.sub(r"(?<!\.)(?<!iter_un)pack", "squeeze", CODEC)})
    said = huffgrade("init", "--from", "s", cwd=tmp_path, status=2).stderr
    again, draft = [*said.split()[-6:], "--seconds", "5"], tmp_path / "huffgrade.yaml"
    assert "huffman.squeeze_file(source, target)" in draft.read_text()
    assert "still says FILL IN" in huffgrade(*again, cwd=tmp_path, status=2).stderr
    calls = "python: squeeze_file({input}, {output}); unsqueeze_file({output}, {restored})"
    draft.write_text(draft.read_text().replace("python: FILL IN", calls) + "rubric: {manual: {report: 20}}\n")
    assert "NOT IN FORCE: rubric" in huffgrade(*again, cwd=tmp_path).stdout
    assert re.search(r"(?s)\n# rubric:.*report", draft.read_text())
    assert undiagnosed.check(tmp_path / "s", draft, quick=True).passed
    assert "exists already" in huffgrade(*again, cwd=tmp_path, status=2).stderr


def test_it_takes_commands_and_course_files_from_a_spec(tmp_path):
    commands = {
        "huff": "python3 d.py pack {input} {output}",
        "unhuff": "python3 d.py unpack {input} {output}",
    }
    write(tmp_path, {"given/d.py": "import huffman"})
    calls = spec_file(tmp_path / "given", f"build: {{files: [d.py]}}\ncommands: {commands}")
    draft = DraftSpec(tmp_path / "out", str(calls))
    spec = yaml.safe_load(draft.text([]))
    assert (spec["commands"], spec["build"]) == (commands, {"files": ["../given/d.py"]})
    assert draft.course_files == {"d.py": b"import huffman"}


@pytest.mark.parametrize("name", quick(["csc148", "cs201", "cs314-tree"], "csc148"))
def test_the_drivers_of_the_shipped_specs_call_a_submission(tmp_path, name):
    files = {
        "csc148": {"src/huffman.py": f"{CODEC}\ncompress, uncompress = pack_file, unpack_file"},
        "cs201": JAVA_CLASS["cs201"],
        "cs314-tree": JAVA_CLASS["cs314"],
    }[name]
    spec = spec_file(tmp_path, f"extends: {name}\nchecks: [round-trip, exit]")
    assert undiagnosed.check(write(tmp_path / "work", files), spec, cases=["gophers"]).passed
