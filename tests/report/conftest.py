import os

import pytest

from support import copier, huffgrade, spec_file, under, write

SECRET = "zebra-quartz-secret"
NASTY = r"<img src=x onerror=alert(1)></pre></script>\033[2J[bold red]\377\000\342\200\256&amp;"
NAMES = [
    "<script>alert(1)<",
    '=cmd|"x"!A1',
    "\x1b[31m[bold]red",
    os.fsdecode(b"bad\xff\xfe"),
    "a#b?c%20 d",
    "Plain",
    "plain",
]
SPEC = f"""
title: </title><b>Course & co</b>
build: none
checks: [round-trip, exit]
cases:
  - {{id: "<i>open</i>", input: {{text: "<b>go go</b>"}}}}
  - {{id: closed, hidden: true, timed: true, input: {{text: {SECRET}}}}}
"""


@pytest.fixture(scope="session")
def nasty(tmp_path_factory):
    """A class whose names and output are full of markup, escapes and invalid UTF-8, and that echoes its input."""
    folder = tmp_path_factory.mktemp("nasty")
    noisy = f'printf \'{NASTY}\' >&2; cat "$1" >&2; cat "$1"; exit 1'
    for index, name in enumerate(NAMES):
        echoes_as_name = f'printf x > "$(tr -d / < "$1")"; printf \'{NASTY}\' >&2; exit 0'
        write(folder, under(f"class/{name}/", copier(["", noisy, echoes_as_name][index % 3], f"# {index}")))
    done = huffgrade("grade", "class", "--spec", spec_file(folder, SPEC), "--out", "out", cwd=folder)
    return folder / "out", done.stdout, SECRET


@pytest.fixture
def page(browser):
    """Fails the test on any console error, dialog, or request that is not for a page of ours."""
    opened, problems = browser.new_page(), []
    opened.on("console", lambda message: problems.append(message.text))
    opened.on("pageerror", problems.append)
    opened.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
    opened.on(
        "request",
        lambda request: (
            (request.is_navigation_request() and request.url.startswith("file:"))
            or problems.append(request.url)
        ),
    )
    yield opened
    opened.close()
    assert problems == []
