"""The manual's page of commands, from their help texts."""

import inspect
from collections import Counter
from collections.abc import Iterator
from typing import Any

import typer.main

from huffgrade._cli import make_app

_INTRODUCTION = """\
# Commands

This page is made from the commands' `--help`. The reference coder's `huff` and `unhuff` are described under
[Formats](formats.md#the-reference-coder).

| Exit status | Meaning |
|---|---|
| 0 | Done. For `check`, every case that carries points passed. |
| 1 | `check` failed, a file is corrupt, or `audit --strict` found a weakness. |
| 2 | The command or the spec is wrong. |
| 3 | huffgrade or the machine failed. Set `HUFFGRADE_DEBUG=1` to see a traceback. |
"""
_HEAD = "| Option | Meaning |\n|---|---|"


def commands_page() -> str:
    commands = dict(_commands(typer.main.get_command(make_app()), "huffgrade"))
    rows = Counter(_row(one) for command in commands.values() for one in command.params)
    usual = [row for row, count in rows.items() if count > 1 and row.startswith("| `-")]
    shared = "\n".join(["## Options of several commands\n", _HEAD, *usual])
    sections = (_section(name, command, usual) for name, command in commands.items())
    return "\n\n".join([_INTRODUCTION.rstrip(), shared, *sections]) + "\n"


def _commands(command: Any, name: str) -> Iterator[tuple[str, Any]]:
    if not hasattr(command, "commands"):
        yield name, command
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{name} {word}")


def _section(name: str, command: Any, usual: list[str]) -> str:
    summary, _, examples = inspect.cleandoc(command.help).partition("\n\n\b\n")
    lines = [line.strip() for line in examples.splitlines()[1:]]
    own = [_row(one) for one in command.params if _row(one) not in usual]
    shared = [f"`{_long_name(one)}`" for one in command.params if _row(one) in usual]
    parts = [
        f"## {name}",
        " ".join(summary.split()),
        "\n".join(["```sh", *lines, "```"]),
        "\n".join([_HEAD, *own]) if own else "",
        f"It also takes {', '.join(shared)}." if shared else "",
    ]
    return "\n\n".join(filter(None, parts))


def _long_name(option: Any) -> str:
    return str(max(option.opts, key=len))


def _row(option: Any) -> str:
    if option.param_type_name == "argument":
        written = f"`{(option.metavar or option.name).strip('[]').upper()}`"
    else:
        value = "" if option.is_flag else f" {option.metavar or 'N'}"
        written = ", ".join(f"`{name}{value}`" for name in sorted(option.opts, key=len))
    has_default = option.default not in (None, False, "") or type(option.default) is int
    default = f" Default: `{option.default}`." if has_default else ""
    meaning = (option.help or "").replace("*", "`*`")
    return f"| {written} | {meaning}{default} |"
