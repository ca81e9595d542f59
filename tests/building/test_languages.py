"""Rust, Go, JavaScript and TypeScript, and whole projects. Each program copies, and fails on an empty file."""

import os

import pytest

import huffgrade
from huffgrade._languages import LANGUAGES, language_of
from huffgrade._run.toolchains import toolchain_of
from huffgrade._similar.tokens import tokens_of
from support import needs, spec_file, undiagnosed, write

SPEC = """
commands: {huff: "./huff {input} {output}", unhuff: "./huff {input} {output}"}
checks: [round-trip, exit]
cases: [{id: text, input: {text: go go gophers}}, {id: empty, input: {text: ""}}]
"""
RUST = """fn main() {
    let names: Vec<String> = std::env::args().collect();
    let data = std::fs::read(&names[1]).unwrap();
    let first = data[0];
    std::fs::write(&names[2], [&[first], &data[1..]].concat()).unwrap();
}
"""
GO = """package main
import "os"
func main() {
	data, _ := os.ReadFile(os.Args[1]); first := data[0]
	os.WriteFile(os.Args[2], append([]byte{first}, rest(data)...), 0644)
}
"""
NODE = """const fs = require("fs");
const data = fs.readFileSync(process.argv[2]);

const first = data.readUInt8(0);
fs.writeFileSync(process.argv[3], Buffer.concat([Buffer.from([first]), data.subarray(1)]));
"""
TYPED = NODE.replace('const fs = require("fs")', 'import * as fs from "fs"').replace(
    "\n\n", "\ntype Byte = number;\n"
)
JAVA = """package a.b;
public class Main { public static void main(String[] names) throws Exception {
    byte[] data = java.nio.file.Files.readAllBytes(java.nio.file.Paths.get(names[0]));
    data[0] += Main.class.getResourceAsStream("/zero.txt").read() - '0';
    java.nio.file.Files.write(java.nio.file.Paths.get(names[1]), data); } }
"""
MAVEN = {
    "app/src/main/java/a/b/Main.java": JAVA,
    "app/src/main/resources/zero.txt": "0",
    "app/src/test/java/a/b/MainTest.java": "import org.junit.Test;",
    "docs/javadoc/index.html": "<html>",
    "docs/javadoc/script.js": "var names = process.argv; // huffman\n" * 20,
}
CARGO = '[package]\nname = "squeeze"\nversion = "0.1.0"\nedition = "2021"\n'
REST = "package main\nfunc rest(data []byte) []byte { return data[1:] }\n"
PROJECTS = {
    "rustc": ({"huff.rs": RUST}, "huff.rs", "rustc"),
    "cargo": ({"Cargo.toml": CARGO, "src/main.rs": RUST}, "src/main.rs", "cargo"),
    "go": (
        {"go.mod": "module x\ngo 1.18\n", "cmd/huff/main.go": GO, "cmd/huff/rest.go": REST},
        "cmd/huff/main.go",
        "go",
    ),
    "node": ({"index.js": NODE, "node_modules/x/huff.js": "process.argv"}, "index.js", "node"),
    "typescript": ({"package.json": "{}", "src/cli.ts": TYPED}, "src/cli.ts", "tsc"),
    "maven": (MAVEN | {"app/pom.xml": "<project/>"}, "src/main/java/a/b/Main.java", "javac"),
    "gradle": (MAVEN | {"app/build.gradle": ""}, "src/main/java/a/b/Main.java", "javac"),
}


def with_tools(table):
    return [pytest.param(name, marks=[needs(row[-1]), pytest.mark.slow]) for name, row in table.items()]


@pytest.mark.parametrize("name", with_tools(PROJECTS))
def test_it_is_built_and_a_crash_has_its_line(tmp_path, name):
    files, main, _ = PROJECTS[name]
    done = huffgrade.check(write(tmp_path / "work", files), spec_file(tmp_path, SPEC), cases=["*"], jobs=1)
    assert ([case.verdict == "pass" for case in done.cases], done.holds) == ([True, False], ()), (
        done.build.log
    )
    (finding,) = (one for one in done.findings if one.code == "empty-input")
    assert (finding.location.file, finding.location.line) == (main, 4) and not done.build.rescues


@needs("go")
@pytest.mark.slow
def test_the_only_main_is_the_only_program_of_a_spec(tmp_path):
    spec = SPEC.replace("[round-trip, exit]", "[exit]") + "programs: huff\nformat: hc"
    work = write(tmp_path / "work", {"go.mod": "module x\ngo 1.18\n", "main.go": GO, "rest.go": REST})
    assert undiagnosed.check(work, spec_file(tmp_path, spec), cases=["text"]).passed


BROKEN = {
    "rust-type": ({"huff.rs": RUST.replace("let first", "let first: String")}, False, "rustc"),
    "rust-crate": (
        {"Cargo.toml": CARGO + '[dependencies]\nbitvec = "1"\n', "src/main.rs": "use bitvec::*;\n" + RUST},
        True,
        "cargo",
    ),
    "go-name": ({"huff.go": GO}, False, "go"),
    "go-module": (
        {"huff.go": GO.replace('"os"', '("os"; _ "example.org/bits")'), "rest.go": REST},
        True,
        "go",
    ),
    "node-syntax": ({"huff.js": NODE.replace("(0);", "(0;")}, False, "node"),
    "node-package": ({"huff.js": 'require("heap-js");' + NODE}, True, "node"),
    "typescript-syntax": ({"huff.ts": TYPED.replace("(0);", "(0;")}, False, "tsc"),
}


@pytest.mark.parametrize("name", with_tools(BROKEN))
def test_a_zero_is_final_only_for_the_students_own_mistake(tmp_path, name):
    files, is_held, _ = BROKEN[name]
    done = undiagnosed.check(write(tmp_path / "work", files), spec_file(tmp_path, SPEC))
    assert (done.score, bool(done.holds)) == (0, is_held), (done.holds, done.reason)


def test_an_unknown_language_is_named_and_held(tmp_path):
    done = undiagnosed.check(
        write(tmp_path / "work", {"Huff.hs": "main = return ()"}), spec_file(tmp_path, SPEC)
    )
    assert "Huff.hs is Haskell, which huffgrade does not build by itself" in done.reason and done.holds


@pytest.mark.parametrize(("path", "code"), [("a.rs", RUST), ("a.go", GO), ("a.js", NODE), ("a.ts", TYPED)])
def test_names_comments_and_layout_do_not_hide_a_copy(path, code):
    def words(text):
        return tokens_of(text.encode(), language_of(path).grammar(path, ())).words

    disguised = code.replace("data", "content").replace("first", "lead").replace("\n", " // ours\n\n")
    assert words(disguised) == words(code) != words(code.replace("0", "7")) and len(words(code)) > 25


def test_a_toolchain_is_found_under_the_home_folder_and_nothing_else_is(tmp_path, monkeypatch):
    go = next(language for language in LANGUAGES if language.name == "Go")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("GOROOT", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    for top in ("", "sdk/go1.9/", "sdk/go1.21/"):
        os.chmod(write(tmp_path, {f"{top}bin/go": "", f"{top}pkg/tool/x": ""}) / f"{top}bin/go", 0o755)
    assert toolchain_of.__wrapped__(go) in (str(tmp_path / "sdk/go1.21"), "/usr/local/go")
