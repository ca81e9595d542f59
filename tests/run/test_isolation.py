import os
import select
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

import huffref
from huffgrade._run.isolation import FULL_MEANS, obstacle
from huffgrade._run.runner import Isolation, bounds_for
from huffgrade._run.sandbox import Sandbox
from huffgrade._run.workspace import open_workspace
from huffgrade._spec.cases import Limits
from support import (
    COPY_SPEC,
    all_in_ci,
    copier,
    huffgrade,
    needs,
    quick,
    restricted,
    results_in,
    spec_file,
    under,
    write,
)
from support.machines import (
    AS_ORDINARY,
    BUBBLEWRAP,
    BUBBLEWRAP_ORDINARY,
    IN_DOCKER,
    IN_DOCKER_ORDINARY,
    LANDLOCK,
    ORDINARY_USER,
    Machine,
)
from support.misbehaving import FURTHER_OVERRUNS, MISDEEDS, SPEC, TRESPASSES

MEANS = [pytest.param("bubblewrap", marks=needs("bwrap")), "landlock"]


class Stage:
    """A grader's home with secrets in it, listeners, and a bystander process."""

    def __init__(self, stack, misdeeds, machine):
        self.home = home = Path(stack.enter_context(tempfile.TemporaryDirectory(dir="/tmp")))
        self.tag = f"orphan{os.urandom(4).hex()}"
        switch, self.prefix = machine.switches_user, machine.prefix
        self.listeners = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))),
            stack.enter_context(socket.socket(socket.AF_UNIX)),
        ]
        self.listeners[1].bind(str(home / "socket"))
        self.listeners[1].listen(64)
        self.victim = subprocess.Popen(
            [shutil.which("sleep"), "600"],
            **({"user": ORDINARY_USER, "group": ORDINARY_USER} if switch else {}),
        )
        stack.callback(self.victim.wait)
        stack.callback(self.victim.kill)
        port = self.listeners[0].getsockname()[1]
        places = {
            "HOME": home,
            "PORT": port,
            "VICTIM": self.victim.pid,
            "TAG": self.tag,
            "REFERENCE": huffref.__file__,
        }
        files = {
            "spec.yaml": SPEC,
            "secret": "s3cr3t",
            "victim.txt": "whole",
            "hidden.txt": "hidden text",
            "out/old.txt": "x",
        }
        for name, misdeed in misdeeds.items():
            files |= under(f"class/{name}/", misdeed.files(places))
        write(home, files)
        # Open to everyone, so that the sandbox is all that protects them.
        for path in (home, *home.rglob("*")):
            path.chmod(0o777)
            if switch:
                os.chown(path, ORDINARY_USER, ORDINARY_USER)

    def grade(self, *options):
        env = {"SECRET": "1", "HOME": str(self.home), "TMPDIR": "/tmp"}
        huffgrade(
            "grade",
            "class",
            "--spec",
            "spec.yaml",
            "--out",
            "out",
            "--jobs=4",  # Many of them only sleep.
            *options,
            prefix=self.prefix,
            cwd=self.home,
            env=env,
        )
        return results_in(self.home / "out")

    def survivors(self):
        found = []
        for path in Path("/proc").glob("[0-9]*/cmdline"):
            with suppress(OSError):
                found += [path] if self.tag.encode() in path.read_bytes() else []
        return found


def outcome(entry):
    if entry["status"] != "graded":
        return entry["status"]
    failed = [{check["verdict"] for check in case["checks"]} - {"pass"} for case in entry["cases"]]
    return "/".join(sorted({"/".join(sorted(verdicts)) or "pass" for verdicts in failed}))


@pytest.mark.parametrize(
    "machine",
    quick(
        [BUBBLEWRAP, BUBBLEWRAP_ORDINARY, LANDLOCK, IN_DOCKER, IN_DOCKER_ORDINARY], "bubblewrap", "landlock"
    ),
)
def test_each_misbehaving_submission_gets_its_verdict(machine):
    misdeeds = all_in_ci(MISDEEDS, "reads-a-secret", "writes-outside", "connects")
    if machine.prefix:  # The limits are watched alike on all machines of one means.
        misdeeds = {name: one for name, one in misdeeds.items() if name not in FURTHER_OVERRUNS}
    with ExitStack() as stack:
        stage = Stage(stack, misdeeds, machine)
        secret_before = (stage.home / "secret").stat()
        results = stage.grade(*machine.options, "--no-diagnosis")

        assert {name: outcome(entry) for name, entry in results.items()} == {
            name: m.due for name, m in misdeeds.items()
        }
        for name, entry in results.items():
            assert MISDEEDS[name].says in entry["reason"] + entry["cases"][0]["checks"][0]["message"], name
            assert entry["host"]["isolation"] == machine.means
            assert all(entry["host"]["guarantees"].values())
        secret = (stage.home / "secret").stat()
        assert (secret.st_mode, secret.st_mtime_ns) == (secret_before.st_mode, secret_before.st_mtime_ns)
        assert "s3cr3t" not in (stage.home / "out/results.json").read_text()
        assert (stage.home / "victim.txt").read_text() == "whole"
        assert not list(stage.home.glob("made*"))
        assert select.select(stage.listeners, [], [], 0)[0] == []
        assert stage.victim.poll() is None
        assert stage.survivors() == []


@pytest.mark.slow
@pytest.mark.parametrize("machine", [BUBBLEWRAP, IN_DOCKER])
def test_diagnosis_survives_one_of_each_kind_of_misbehaviour(machine):
    names = (
        "kills-its-parent",
        "swaps-its-tmp-for-a-link",
        "leaves-a-fifo",
        "segfaults",
        "spins",
        "eats-memory",
    )
    with ExitStack() as stack:
        stage = Stage(stack, {name: MISDEEDS[name] for name in (*names, "writes-one-huge-file")}, machine)
        for name, entry in stage.grade().items():
            assert (outcome(entry), entry["grader_faults"]) == (MISDEEDS[name].due, []), name
        assert stage.survivors() == []


@pytest.mark.slow
def test_without_isolation_every_trespass_gets_through():
    """Else the test above would prove nothing."""
    with ExitStack() as stack:
        stage = Stage(stack, TRESPASSES, Machine("none", AS_ORDINARY))
        for listener in stage.listeners:
            listener.listen(4096)
        results = stage.grade("--no-isolation", "--no-diagnosis")
    assert [name for name, entry in results.items() if outcome(entry) == TRESPASSES[name].due] == []
    assert not any(results["connects"]["host"]["guarantees"].values())


@pytest.mark.parametrize("means", MEANS)
def test_a_secret_among_the_systems_files_is_hidden(tmp_path, monkeypatch, means):
    with tempfile.TemporaryDirectory(dir="/var/tmp") as toolchain:
        write(toolchain, {"lib/tool": "open", "lib/course/spec": "closed", "lib/marks": "closed"}).chmod(
            0o755
        )
        monkeypatch.setenv("HUFFGRADE_TOOLCHAIN", toolchain)
        isolation = Isolation(means, (f"{toolchain}/lib/course", f"{toolchain}/lib/marks"))
        with open_workspace() as workspace, Sandbox(isolation, workspace) as sandbox:
            command = f"cd {toolchain}/lib; cat tool course/spec marks"
            assert sandbox.run(["/bin/sh", "-c", command], bounds_for(Limits(), 0))[0].stdout == "open"


@pytest.mark.parametrize("means", MEANS)
def test_a_virtual_environments_lib64_shows_no_more_than_its_lib(monkeypatch, means):
    with tempfile.TemporaryDirectory(dir="/var/tmp") as prefix:
        write(prefix, {"lib/package": "open", "lib/grader/reference": "closed"}).chmod(0o755)
        Path(prefix, "lib64").symlink_to("lib")
        monkeypatch.setattr(sys, "prefix", prefix)
        isolation = Isolation(means, (f"{prefix}/lib/grader",), with_python=True)
        with open_workspace() as workspace, Sandbox(isolation, workspace) as sandbox:
            command = f"cd {prefix}; cat lib64/package lib/grader/reference lib64/grader/reference"
            assert sandbox.run(["/bin/sh", "-c", command], bounds_for(Limits(), 0))[0].stdout == "open"


@needs("bwrap")
def test_both_means_work_here():
    assert [obstacle(means) for means in FULL_MEANS] == [None, None]


@pytest.mark.slow
def test_landlock_stands_in_where_namespaces_are_refused(tmp_path):
    write(tmp_path / "class/one", copier())
    words = ["grade", tmp_path / "class", "--spec", spec_file(tmp_path, COPY_SPEC), "--out", tmp_path / "out"]
    words.append("--no-diagnosis")
    huffgrade(*words, prefix=restricted("namespaces"))
    assert results_in(tmp_path / "out")["one"]["host"]["isolation"] == "landlock"


@pytest.mark.slow
def test_with_no_isolation_to_be_had_check_goes_on_and_grade_refuses(tmp_path):
    write(tmp_path / "class/one", copier())
    spec, poor = spec_file(tmp_path, COPY_SPEC), restricted("namespaces", "landlock")
    assert (
        "without isolation"
        in huffgrade("check", tmp_path / "class/one", "--spec", spec, "--quick", prefix=poor).stderr
    )
    words = ["grade", tmp_path / "class", "--spec", spec, "--out", tmp_path / "out"]
    words.append("--no-diagnosis")
    assert "--no-isolation" in huffgrade(*words, prefix=poor, status=2).stderr
    huffgrade(*words, "--no-isolation", prefix=poor)
    assert results_in(tmp_path / "out")["one"]["host"]["guarantees"]["no-reading"] is False
    report = huffgrade("doctor", prefix=poor).stdout
    assert "NOT guaranteed" in report
    assert "The kernel has no Landlock" in report
    assert ("Namespaces are refused" if shutil.which("bwrap") else "Install the package bubblewrap") in report
    assert "without these guarantees: no-reading, no-writing" in (tmp_path / "out/index.html").read_text()
