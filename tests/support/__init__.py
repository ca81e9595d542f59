"""What the tests share."""

import atexit
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import textwrap
import time
import zipfile
from functools import cache
from pathlib import Path

import pytest

import huffgrade as api

ROOT = Path(__file__).parents[2]
CLASS = ROOT / "fixtures" / "class"
HUFFGRADE = [sys.executable, "-m", "huffgrade"]

SMALL_SPEC = "extends: hc\ndrop_cases: [codes-33-bits, text-4mb, random-2mb]\n"
TINY_SPEC = """
extends: hc
cases:
  - {id: gophers, input: {text: go go gophers}, points: 6}
  - {id: empty, input: {text: ""}, points: 4}
"""
# A pair of shell scripts that copy: the quickest candidate to make, where the codec is not the point.
COPY_SPEC = """
build: none
checks: [round-trip, exit]
cases: [{id: only, input: {text: go go gophers}}]
"""


def needs(*tools):
    missing = [tool for tool in tools if not shutil.which(tool)]
    return pytest.mark.skipif(bool(missing), reason=f"needs {missing}")


IN_CI = bool(os.environ.get("CI"))


def quick(items, *kept):
    """Parameters for a test. All but those `kept` are marked slow, and so run only in CI."""
    params = [item if hasattr(item, "marks") else pytest.param(item) for item in items]
    names = [param.id or param.values[0] for param in params]
    assert all(name in names for name in kept), kept
    return [
        param
        if name in kept
        else pytest.param(*param.values, id=param.id, marks=[*param.marks, pytest.mark.slow])
        for name, param in zip(names, params, strict=True)
    ]


def every(step, table):
    """As `quick`, keeping an even sample of a long table."""
    return quick(table, *list(table)[::step])


def graded_once(table, spec, diagnosis=False):
    """A fixture that grades a table of programs as one class. A test gets the result of the row that is its `name`.

    Only the rows of the tests that were chosen are graded. Mark the tests with one `xdist_group`.
    """
    results = {}

    @pytest.fixture
    def result(request, name, tmp_path):
        if not results:
            tests = [test for test in request.session.items if request.fixturename in test.fixturenames]
            names = [test.callspec.params["name"] for test in tests if test.module is request.module]
            for number, row in enumerate(names):
                write(tmp_path / f"class/{number}", table[row])
            places = tmp_path / "class", spec_file(tmp_path, spec), tmp_path / "out"
            graded = api.grade(*places, jobs=1, diagnosis=diagnosis)
            results.update({names[int(one.id)]: one for one in graded.submissions})
        assert results[name].grader_faults == ()
        return results[name]

    return result


def all_in_ci(programs, *kept):
    """For a test that grades many programs at once: in CI all of them, and else those `kept`."""
    return programs if IN_CI else {name: programs[name] for name in kept}


needs_root = pytest.mark.skipif(sys.platform != "linux" or os.geteuid() != 0, reason="needs root")


def run(*words, status=0, env=None, **options):
    done = subprocess.run(
        list(map(str, words)),
        capture_output=True,
        text=True,
        errors="replace",
        env=os.environ | (env or {}),
        **options,
    )
    return _with_status(done, status)


def _with_status(done, status):
    assert status is None or done.returncode == status, (
        f"status {done.returncode}\n{done.stdout}\n{done.stderr}"
    )
    return done


def huffgrade(*words, prefix=(), status=0, cwd=".", killed_at=None, **options):
    if prefix or options or sys.platform != "linux":  # A warm start takes a fork.
        done = run(*prefix, *HUFFGRADE, *words, status=status, cwd=cwd, **options)
    else:
        done = _with_status(_run_warm(list(map(str, words)), cwd, killed_at), status)
    assert "Traceback" not in done.stderr, done.stderr
    return done


@cache
def _warm_process():
    command = [sys.executable, str(Path(__file__).with_name("warm_start.py"))]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    atexit.register(process.communicate)
    return process


def _run_warm(words, cwd, killed_at):
    with tempfile.NamedTemporaryFile() as stdout, tempfile.NamedTemporaryFile() as stderr:
        request = {"words": words, "cwd": os.path.abspath(cwd), "env": dict(os.environ)}
        request |= {"stdout": stdout.name, "stderr": stderr.name, "killed_at": killed_at}
        print(json.dumps(request), file=_warm_process().stdin, flush=True)
        status = int(_warm_process().stdout.readline())
        return subprocess.CompletedProcess(
            words, status, *(file.read().decode(errors="replace") for file in (stdout, stderr))
        )


def restricted(*blocked):
    """A prefix for a command, which then finds that the kernel refuses `namespaces` or `landlock`."""
    return [sys.executable, str(Path(__file__).with_name("restricted.py")), ",".join(blocked)]


def write(folder, files):
    for name, content in files.items():
        path = Path(folder, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(errors="surrogateescape"))
    return Path(folder)


def spec_file(folder, text, name="spec.yaml"):
    return write(folder, {name: textwrap.dedent(text)}) / name


def program(name):
    """The files of one submission of the sample class."""
    return {path.name: path.read_bytes() for path in (CLASS / name).iterdir()}


def under(prefix, files):
    return {prefix + name: content for name, content in files.items()}


def copier(huff="", unhuff=""):
    return {
        "huff": f'#!/bin/sh\n{huff}\ncp "$1" "$1.huff"\n',
        "unhuff": f'#!/bin/sh\n{unhuff}\ncp "$1" "$1.unhuff"\n',
    }


def zip_of(files):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()


def tar_of(files):
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w:gz") as archive:
        for name, content in files.items():
            member, content = tarfile.TarInfo(name), content.encode() if isinstance(content, str) else content
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return out.getvalue()


def results_in(out):
    return {
        entry["id"]: entry for entry in json.loads((Path(out) / "results.json").read_bytes())["submissions"]
    }


def grades_in(out):
    """All that must not depend on how a class was run."""
    return {
        name: (
            entry["status"],
            entry["score"],
            [[check["verdict"] for check in case["checks"]] for case in entry["cases"]],
            [finding["code"] for finding in entry["findings"]],
            entry["holds"],
        )
        for name, entry in results_in(out).items()
    }


def has_all_of(new, old):
    """Whether JSON that was read and written again has lost nothing. It may have gained keys."""
    if isinstance(old, dict):
        return all(has_all_of(new[key], value) for key, value in old.items())
    return len(new) == len(old) and all(map(has_all_of, new, old)) if isinstance(old, list) else new == old


def verdicts(submission):
    return {case.id: {check.name: check.verdict for check in case.checks} for case in submission.cases}


def snapshot(folder):
    return {
        path: (path.lstat().st_mtime_ns, path.is_file() and path.read_bytes())
        for path in Path(folder).rglob("*")
    }


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found


def children_of(pid):
    listings = Path(f"/proc/{pid}/task").glob("*/children")
    return [int(child) for listing in listings for child in listing.read_text().split()]
