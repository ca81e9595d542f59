"""The files of a bundle: for students, for their CI, or for a hosted autograder."""

import io
import re
import tarfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from .._errors import UsageError
from .._files import File, Files
from .._intake import BUNDLE_FOLDER, BUNDLE_README
from .library import library, requirements, wheel

_SCRIPTS = Path(__file__).parent / "scripts"
_CLASSROOM_50_LIMIT = 10 << 20


@dataclass(frozen=True)
class Settings:
    seconds: int | None = None
    packages: tuple[str, ...] = ()
    """Debian's, to install beside the usual ones."""

    def __post_init__(self) -> None:
        for name in self.packages:
            if not re.fullmatch(r"[a-z0-9][a-z0-9+.-]+", name):
                raise UsageError(f"'{name}' is not a package name; give one with each --install")

    def script(self, name: str, default_seconds: int = 0) -> File:
        """The default is a little under what the host allows."""
        text = (_SCRIPTS / name).read_text(encoding="utf-8")
        text = text.replace(" @PACKAGES@", "".join(f" {package}" for package in self.packages))
        text = text.replace("@SECONDS@", str(self.seconds or default_seconds))
        return File(text.encode(), executable=text.startswith("#!"))


@dataclass(frozen=True)
class Audience:
    files: Callable[[Files, Settings], Files]
    """From those of the spec."""
    is_public: bool
    """If so, it gets no hidden case and no solution."""
    advice: str


def _for_students(spec: Files, settings: Settings) -> Files:
    name, content = wheel()
    return spec | {
        BUNDLE_README: settings.script("students/README.md"),
        f"{BUNDLE_FOLDER}/check.py": settings.script("students/check.py"),
        f"{BUNDLE_FOLDER}/{name}": File(content),
    }


def _for_github(spec: Files, settings: Settings) -> Files:
    workflow = {".github/workflows/huffgrade.yml": settings.script("github/huffgrade.yml")}
    return _for_students(spec, settings) | workflow


def _for_classroom_50(spec: Files, settings: Settings) -> Files:
    if settings.packages:
        raise UsageError(
            "Classroom 50 installs packages itself: list them under `apt` in the assignment's runtime"
        )
    files = _for_students(spec, settings) | {
        "autograder.py": settings.script("classroom50/autograder.py", 600)
    }
    del files[BUNDLE_README]
    if len(_tarred(files, "w:gz")) > _CLASSROOM_50_LIMIT:
        raise UsageError(
            "Classroom 50 fetches no bundle over 10 MiB; use generators in place of large input files"
        )
    return files


def _for_gradescope(spec: Files, settings: Settings) -> Files:
    return (
        _set_up(settings)
        | _grader(spec)
        | {"run_autograder": settings.script("gradescope/run_autograder", 540)}
    )


def _for_autolab(spec: Files, settings: Settings) -> Files:
    return _set_up(settings) | {
        "autograde-Makefile": settings.script("autolab/autograde-Makefile"),
        "autograde.tar": File(_tarred(_grader(spec) | {"run": settings.script("autolab/run", 160)}, "w")),
    }


def _set_up(settings: Settings) -> Files:
    listing = "\n".join([*requirements(), ""])
    return {"setup.sh": settings.script("setup.sh"), "requirements.txt": File(listing.encode())}


def _grader(spec: Files) -> Files:
    return {
        f"{folder}/{name}": file
        for folder, files in (("spec", spec), ("lib", library()))
        for name, file in files.items()
    }


def _tarred(files: Mapping[str, File], mode: Literal["w", "w:gz"]) -> bytes:
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode=mode) as archive:
        for name, (content, executable, _) in files.items():
            member = tarfile.TarInfo(f"autograde/{name}")
            member.size, member.mode = len(content), 0o755 if executable else 0o644
            archive.addfile(member, io.BytesIO(content))
    return out.getvalue()


_SECRET = "It contains the hidden cases, and any solution that the spec names."
AUDIENCES = {
    "students": Audience(
        _for_students, True, f"Students unpack it in their folder and run `python3 {BUNDLE_FOLDER}/check.py`."
    ),
    "github": Audience(
        _for_github, True, "Unpack it in the course's template repository, and commit all of it."
    ),
    "classroom50": Audience(
        _for_classroom_50,
        True,
        "Unpack it in CLASSROOM/autograders/ASSIGNMENT/ of your classroom50 repository. "
        "That folder is published, so the bundle has no hidden case and no solution.",
    ),
    "gradescope": Audience(_for_gradescope, False, _SECRET),
    "autolab": Audience(_for_autolab, False, _SECRET),
}
