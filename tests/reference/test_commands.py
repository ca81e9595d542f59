import os
import subprocess
import sys
from pathlib import Path

import pytest

import huffref
from support import run

HUFF, UNHUFF, DEHUFF = (Path(sys.executable).with_name(name) for name in ("huff", "unhuff", "dehuff"))


@pytest.mark.parametrize("name", huffref.FORMATS)
def test_default_names_and_detection(tmp_path, name):
    (tmp_path / "x").write_bytes(b"go go gophers")
    run(HUFF, "--format", name, "x", cwd=tmp_path)
    run(UNHUFF, "x.huff", cwd=tmp_path)
    assert (tmp_path / "x.huff.unhuff").read_bytes() == b"go go gophers"


def test_pipes_and_options(tmp_path):
    data = bytes(range(256)) * 9
    file = subprocess.run([HUFF, "-"], input=data, capture_output=True, check=True).stdout
    assert file == huffref.compress(data, "hc")
    subprocess.run([DEHUFF, "-i", "-", "-o", tmp_path / "out"], input=file, check=True)
    assert (tmp_path / "out").read_bytes() == data


def test_a_corrupt_file_gives_one_error_and_harms_nothing(tmp_path):
    (tmp_path / "bad").write_bytes(huffref.compress(b"go go gophers" * 999)[:-40])
    (tmp_path / "kept").write_text("precious")
    for target in ("kept", "new", "-"):
        done = run(UNHUFF, "bad", "-o", target, cwd=tmp_path, status=1)
        assert (done.stdout, done.stderr.count("\n")) == ("", 1)
        assert "codes at bit offset" in done.stderr
    assert sorted(os.listdir(tmp_path)) == ["bad", "kept"]
    assert (tmp_path / "kept").read_text() == "precious"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "name one input"),
        (["absent"], "No such file"),
        (["x", "-o", "x"], "replace the input"),
        (["x", "--format", "hx"], "neither"),
    ],
)
def test_bad_usage(tmp_path, words, message):
    (tmp_path / "x").write_text("x")
    assert message in run(HUFF, *words, cwd=tmp_path, status=2).stderr


def test_an_input_too_large_for_the_format_is_refused(tmp_path):
    with (tmp_path / "sparse").open("wb") as file:
        file.truncate(4 << 30)
    assert "does not fit" in run(HUFF, tmp_path / "sparse", status=1).stderr


def test_a_fifo_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "fifo")
    (tmp_path / "x").write_text("abb")
    with subprocess.Popen([HUFF, tmp_path / "x", "-o", tmp_path / "fifo"]):
        assert (tmp_path / "fifo").read_bytes() == huffref.compress(b"abb")
    assert (tmp_path / "fifo").is_fifo()


@pytest.mark.slow
def test_memory_does_not_grow_with_the_file(tmp_path):
    script = """
import sys, tracemalloc, huffref, numpy
sys.modules["numba"] = None
for size in (3, 24):
    with open("x", "wb") as file:
        file.writelines(b"go go gophers, now!\\n" * 50_000 for _ in range(size))
    tracemalloc.start()
    huffref.compress_file("x", "y")
    huffref.decompress_file("y", "z")
    print(tracemalloc.get_traced_memory()[1])
    tracemalloc.stop()
"""
    small, large = map(int, run(sys.executable, "-c", script, cwd=tmp_path).stdout.split())
    assert large < small + 6_000_000
    assert (tmp_path / "x").read_bytes() == (tmp_path / "z").read_bytes()
