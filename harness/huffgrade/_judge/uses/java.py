"""Uses in Java, from the constant pools of the classes that the build made."""

import struct
from collections.abc import Iterator, Sequence
from pathlib import PurePosixPath

from ..._files import plain_files_in, read_plain_file
from ..._programs.shell import Shell
from .found import Found, Use, reachable, starting_words

_TEXT, _CLASS = 1, 7
_MEMBERS, _TWO_SLOTS = (9, 10, 11), (5, 6)
# In bytes, for each other tag of the constant pool.
_SIZES = {
    **dict.fromkeys((_CLASS, 8, 16, 19, 20), 2),
    15: 3,
    **dict.fromkeys((3, 4, *_MEMBERS, 12, 17, 18), 4),
    **dict.fromkeys(_TWO_SLOTS, 8),
}


def search(names: Sequence[str], shell: Shell, found: Found) -> None:
    classes: dict[str, list[str]] = {}
    for name, path in plain_files_in(shell.built_folder).items():
        if name.endswith(".class"):
            try:
                own, *referred = _names_in(read_plain_file(path) or b"")
                classes[own] = referred
            except (KeyError, IndexError, struct.error):
                found.unread.append(name)
    words = starting_words(shell)
    starts = [name for name in classes if name.rpartition(".")[2] in words] or list(classes)
    of_course = {PurePosixPath(name).stem for name in shell.course_files}
    for own in reachable(starts, lambda name: [other for other in classes[name] if other in classes]):
        if own.rpartition(".")[2].partition("$")[0] in of_course:
            continue
        found.files += 1
        foreign = [
            one for one in classes[own] if one not in classes and one.rpartition(".")[0] not in classes
        ]
        found.uses += [
            Use(name, f"class {own}") for name in names if any(f".{name}." in f".{one}." for one in foreign)
        ]


def _names_in(content: bytes) -> Iterator[str]:
    """The class's own name, then each class and member that it refers to."""
    pool: dict[int, tuple[int, bytes]] = {}
    at, index, count = 10, 1, struct.unpack_from(">H", content, 8)[0]
    while index < count:
        tag = content[at]
        start = at + (3 if tag == _TEXT else 1)
        at = start + (struct.unpack_from(">H", content, at + 1)[0] if tag == _TEXT else _SIZES[tag])
        pool[index] = tag, content[start:at]
        index += 2 if tag in _TWO_SLOTS else 1

    def pointed_at(entry: bytes, offset: int = 0) -> bytes:
        return pool[struct.unpack_from(">H", entry, offset)[0]][1]

    def name_in(entry: bytes) -> str:
        return pointed_at(entry).decode(errors="replace").replace("/", ".")

    yield name_in(pointed_at(content, at + 2))
    for tag, entry in pool.values():
        if tag == _CLASS:
            yield name_in(entry)
        elif tag in _MEMBERS:
            yield f"{name_in(pointed_at(entry))}.{name_in(pointed_at(entry, 2))}"
