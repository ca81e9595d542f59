"""This very build of the grader, to carry in a bundle, so that no release need be published."""

import base64
import hashlib
from importlib import metadata, resources
from pathlib import Path

from .._files import File, zipped
from .._version import VERSION

_PACKAGES = ("huffref", "huffgrade", "huffgrade.specs", "huffgrade.reports", "huffgrade.fixtures")


def library() -> dict[str, File]:
    """Without the sample class, which holds right answers."""
    files = {}
    for package in _PACKAGES:
        root = Path(str(resources.files(package)))
        for path in sorted(root.rglob("*")):
            name = f"{package.replace('.', '/')}/{path.relative_to(root).as_posix()}"
            is_sample = name.startswith("huffgrade/fixtures/") and name != "huffgrade/fixtures/__init__.py"
            if path.is_file() and "__pycache__" not in path.parts and not is_sample:
                files[name] = File(path.read_bytes())
    return files


def requirements() -> list[str]:
    return [line for line in metadata.requires("huffgrade") or () if "extra ==" not in line]


def wheel() -> tuple[str, bytes]:
    """Its name and content. No build tool can make it, as an installed package has no source tree."""
    points = metadata.distribution("huffgrade").entry_points
    about = {
        "METADATA": [
            *("Metadata-Version: 2.1", "Name: huffgrade", f"Version: {VERSION}"),
            f"Requires-Python: {metadata.metadata('huffgrade')['Requires-Python']}",
            *(f"Requires-Dist: {line}" for line in requirements()),
        ],
        "WHEEL": ["Wheel-Version: 1.0", "Generator: huffgrade", "Root-Is-Purelib: true", "Tag: py3-none-any"],
        "entry_points.txt": [
            line
            for group in sorted(points.groups)
            for line in (f"[{group}]", *(f"{one.name} = {one.value}" for one in points.select(group=group)))
        ],
    }
    folder = f"huffgrade-{VERSION}.dist-info"
    files = library() | {f"{folder}/{name}": _text_file(lines) for name, lines in about.items()}
    listing = [f"{name},sha256={_hash(file.content)},{len(file.content)}" for name, file in files.items()]
    files[f"{folder}/RECORD"] = _text_file([*listing, f"{folder}/RECORD,,"])
    return f"huffgrade-{VERSION}-py3-none-any.whl", zipped(files)


def _text_file(lines: list[str]) -> File:
    return File("\n".join([*lines, ""]).encode())


def _hash(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
