"""What students get, on their own machine, in GitHub Actions and under Classroom 50."""

import json
import re
import sys
import sysconfig
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from huffgrade._hosted import formats
from huffgrade._records import RunInfo, ScoreLine, Submission, student_view
from huffgrade._report import as_markdown
from support import (
    COPY_SPEC,
    ROOT,
    TINY_SPEC,
    copier,
    huffgrade,
    needs,
    program,
    run,
    spec_file,
    under,
    write,
)
from support.classes import NEEDS_A_MODULE, SIX, SPEC

HIDDEN = "add_cases: [{id: sealed, hidden: true, input: {text: the hidden input}}]\n"


def unpacked(tmp_path, audience, spec, folder, *flags):
    huffgrade(
        "bundle", "--for", audience, "--spec", spec_file(tmp_path, spec), "-o", tmp_path / "b.zip", *flags
    )
    with zipfile.ZipFile(tmp_path / "b.zip") as bundle:
        bundle.extractall(folder)
    return folder


def annotations_in(log):
    """As GitHub reads a log: the level, properties and text of each."""
    log = re.sub(r"(?ms)^::stop-commands::(\w+)$.*?^::\1::$", "", log)
    return [
        (level, dict(pair.split("=", 1) for pair in properties.split(",")), text)
        for level, properties, text in re.findall(r"(?m)^\s*::(\w+) (.*?)::(.*)$", log)
    ]


@pytest.fixture
def actions(tmp_path, monkeypatch):
    """The job's summary."""
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    monkeypatch.setenv("GITHUB_WORKSPACE", str(tmp_path / "repository"))
    monkeypatch.setenv("GITHUB_STEP_SUMMARY", str(tmp_path / "summary.md"))
    return tmp_path / "summary.md"


@pytest.mark.slow
def test_one_command_installs_and_checks(tmp_path):
    """Real venv and pip, but with the dependencies at hand in place of a download."""
    work = unpacked(
        tmp_path, "students", COPY_SPEC, write(tmp_path / "my work", copier() | {"random.py": "1/0"})
    )
    at_hand = {"sitecustomize.py": f"import sys; sys.path.append({sysconfig.get_path('purelib')!r})"}
    env = {"PIP_NO_INDEX": "1", "PIP_NO_DEPS": "1", "PIP_IGNORE_INSTALLED": "1"}
    env |= {"PYTHONPATH": str(write(tmp_path / "hook", at_hand)), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    _, *command = re.search(r"(?m)^    (python3 .*)", (work / "README-huffgrade.md").read_text())[1].split()
    first, second = (run(sys.executable, *command, "--quick", cwd=work, env=env) for _ in range(2))
    assert "Score 1 / 1" in first.stdout and "Score 1 / 1" in second.stdout
    assert "Installing" in first.stderr and "Installing" not in second.stderr
    (python,) = (tmp_path / "cache").glob("huffgrade/python-*/bin/python")
    where = run(python, "-c", "import huffgrade; print(huffgrade.__file__)", env=env, cwd=tmp_path).stdout
    assert Path(where).is_relative_to(tmp_path / "cache") and python.with_name("unhuff").exists()


@pytest.mark.parametrize("has_later", [True, False])
def test_an_old_python_hands_over_to_a_later_one_or_gives_the_cure(tmp_path, has_later):
    tools = {"python3.10": "#!/bin/sh\nexit 127"}
    tools |= {"python3.12": '#!/bin/sh\necho later "$@"'} if has_later else {}
    for name in tools:
        (write(tmp_path, tools) / name).chmod(0o755)
    script = ROOT / "harness/huffgrade/_hosted/scripts/students/check.py"
    as_old = "import runpy, sys; sys.version_info = 3, 9; del sys.argv[0]; runpy.run_path(sys.argv[0], {}, '__main__')"
    done = run(
        sys.executable, "-c", as_old, script, "--quick", env={"PATH": str(tmp_path)}, status=1 - has_later
    )
    assert done.stdout == f"later {script} --quick\n" if has_later else "needs Python 3.10" in done.stderr


def test_the_bundles_own_files_are_no_part_of_the_work(tmp_path):
    spec = COPY_SPEC + "add_cases: [{id: readme, require: ['README*']}]"
    work = unpacked(tmp_path, "students", spec, write(tmp_path / "work", copier()))
    assert "Score 1 / 2" in huffgrade("check", "--no-diagnosis", cwd=work, status=1).stdout


@needs("actionlint")
def test_the_workflow_passes_actionlint(tmp_path):
    folder = unpacked(tmp_path, "github", COPY_SPEC, tmp_path / "template", "--install", "libgtest-dev")
    run("actionlint", workflow := folder / ".github/workflows/huffgrade.yml")
    run("actionlint", ROOT / ".github/workflows/tests.yml")
    assert "valgrind libgtest-dev\n" in workflow.read_text()


@pytest.mark.slow
def test_the_workflows_step_puts_a_crash_on_its_line(tmp_path, actions):
    files = program("right")
    source = files["huff.c"].decode().replace("int main(", "static int *nowhere;\nint main(")
    before, start, rest = source.partition("int main(")
    crash = rest.replace("{", "{\n    *nowhere = 1;", 1)
    line = (before + crash.partition("*nowhere")[0]).count("\n") + 1
    repository = write(tmp_path / "repository", under("a,b/", files | {"huff.c": before + start + crash}))
    unpacked(tmp_path, "github", TINY_SPEC, repository)
    steps = yaml.safe_load((repository / ".github/workflows/huffgrade.yml").read_text())["jobs"]["check"][
        "steps"
    ]
    (command,) = [step["run"] for step in steps if step.get("name") == "Check"]
    env = {"HUFFGRADE_VENV": sys.prefix, "RUNNER_TEMP": str(tmp_path)}
    log = run(
        "bash", "-ec", command.replace("python", sys.executable, 1), cwd=repository, env=env, status=1
    ).stdout
    (level, where, text), *_ = annotations_in(log)
    assert (level, where["file"], where["line"]) == ("error", "a%2Cb/huff.c", str(line)) and "%0A" in text
    assert "**Score: 1.67 of 10.**" in actions.read_text() and "*nowhere = 1;" in actions.read_text()
    assert list((tmp_path / "huffgrade/students").glob("*.html"))


@pytest.mark.parametrize("tool", ["check", pytest.param("pytest", marks=pytest.mark.slow)])
def test_an_error_of_the_compiler_is_on_its_line_and_no_output_is_a_command(tmp_path, actions, tool):
    files = {
        "huff.c": "int main() {\n  return 100 % x;\n}\n",
        "Makefile": "huff dehuff:\n\t@echo '::error title=x::no'\n\tcc huff.c",
    }
    repository = write(tmp_path / "repository", files)
    words = ["huffgrade", "check", "--spec"] if tool == "check" else ["pytest", "-n2", "--huff-spec"]
    log = run(sys.executable, "-m", *words, spec_file(tmp_path, TINY_SPEC), cwd=repository, status=1).stdout
    ((level, where, text),) = annotations_in(log)
    assert (level, where["file"], where["line"]) == ("error", "huff.c", "2") and "undeclared" in text
    assert "title=x::no" in log and actions.read_text().count("**Score: 0 of 10.**") == 1


def view_with(lines, **fields):
    total, full = sum(line.points for line in lines), sum(line.max_points or 0 for line in lines)
    scored = Submission(id="a", status="graded", score=round(total, 2), max_score=round(full, 2), lines=lines)
    return replace(student_view(scored, RunInfo(schema=1)), **fields)


def test_text_stays_text_in_markdown():
    markdown_it = pytest.importorskip("markdown_it")
    nasty = "a|b <img src=x> [c](d) *e* &amp;\n```\n# f"
    view = view_with(
        [ScoreLine(kind="cases", label=nasty, points=1, max_points=2)], title=nasty, notes=(nasty,)
    )
    page = markdown_it.MarkdownIt("commonmark").enable("table").render(as_markdown(view))
    assert not re.search("<(img|a|em|h1)", page) and page.count("<td") == 3 and page.count("&amp;amp;") == 3


@given(
    st.lists(st.tuples(st.integers(0, 100), st.integers(1, 4000)), min_size=1, max_size=5), st.integers(0, 5)
)
def test_classroom_50_gets_whole_numbers_that_add_up(parts, penalty):
    lines = [
        ScoreLine(kind="cases", label="a", points=round(most * share / 10_000, 2), max_points=most / 100)
        for share, most in parts
    ]
    lines.append(
        ScoreLine(kind="penalty", label="b", points=-min(penalty, sum(line.points for line in lines)))
    )
    view = view_with(lines)
    result = formats.classroom_50(view, {})
    assert all(0 <= test["score"] <= test["max-score"] for test in result["tests"])
    assert result["score"] == sum(test["score"] for test in result["tests"])
    assert abs(result["score"] - view.score) <= 1.5 and abs(result["max-score"] - view.max_score) < 1
    assert view.score == view.max_score or result["score"] < result["max-score"]


@pytest.mark.parametrize(
    ("files", "recorded", "outputs"),
    [(SIX, (6, 10), ""), pytest.param(NEEDS_A_MODULE, (0, 0), "status=error", marks=pytest.mark.slow)],
)
def test_the_classroom_50_bundle(tmp_path, files, recorded, outputs):
    bundle = unpacked(tmp_path, "classroom50", SPEC + HIDDEN, tmp_path / "runtime/huffman")
    assert b"hidden input" not in (bundle / "huffgrade.yaml").read_bytes()
    checkout = write(tmp_path / "checkout", files | {"json.py": "1/0"})
    env = {
        "HUFFGRADE_VENV": sys.prefix,
        "CLASSROOM": "cs",
        "GITHUB_OUTPUT": str(write(tmp_path, {"o": ""}) / "o"),
    }
    run(sys.executable, bundle / "autograder.py", cwd=checkout, env=env)
    result = json.loads((checkout / "result.json").read_text())
    assert (result["classroom"], result["score"], result["max-score"]) == ("cs", *recorded)
    assert "Score: 6 of 10" in (checkout / "release-body.md").read_text()
    assert (tmp_path / "o").read_text().partition("\n")[0] == outputs
