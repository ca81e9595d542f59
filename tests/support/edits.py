"""The sample class's right program, with a fault put in."""

from support import program


def edited(*edits):
    """Each edit is a file, a text in it, and what takes its place."""
    files = {name: content.decode() for name, content in program("right").items()}
    files["Makefile"] = files["Makefile"].replace("-Wall -Werror", "-w")
    for name, old, new in edits:
        assert old in files[name], old
        files[name] = files[name].replace(old, new)
    return files


def first_in_huff(code):
    return "huff.c", "open_files(argc, argv);", f"open_files(argc, argv); {code}"


def place_of(text, name, files):
    (line,) = (number for number, line in enumerate(files[name].splitlines(), 1) if text in line)
    return name, line
