"""The files of a bundle. It carries this very build of the grader, so no release need be published."""

import io
import re
import tarfile
from collections.abc import Mapping, Sequence
from importlib import metadata, resources
from pathlib import Path

from .._errors import UsageError
from .._files import File

# A little under what each host allows by default.
DEFAULT_SECONDS = {"gradescope": 540, "autolab": 160}

_PACKAGES = ("huffref", "huffgrade", "huffgrade.specs", "huffgrade.reports", "huffgrade.fixtures")


def host_bundle(
    host: str, spec_files: Mapping[str, File], seconds: int | None, packages: Sequence[str] = ()
) -> dict[str, File]:
    """`packages` are Debian's, to install beside the usual ones."""
    for name in packages:
        if not re.fullmatch(r"[a-z0-9][a-z0-9+.-]+", name):
            raise UsageError(f"'{name}' is no name of a package; give one with each --install")
    scripts = Path(__file__).parent / "scripts"
    limit = b"%d" % (seconds or DEFAULT_SECONDS[host])
    own = {
        path.name: File(path.read_bytes().replace(b"@SECONDS@", limit), True)
        for path in (scripts / host).iterdir()
    }
    requirements = [line for line in metadata.requires("huffgrade") or () if "extra ==" not in line]
    setup = (scripts / "setup.sh").read_bytes().replace(b"@PACKAGES@", " ".join(packages).encode())
    shared = {
        "setup.sh": File(setup, executable=True),
        "requirements.txt": File("\n".join([*requirements, ""]).encode()),
    }
    grader = {f"spec/{name}": file for name, file in spec_files.items()} | _library()
    if host == "gradescope":
        return shared | own | grader
    return shared | {
        "autograde-Makefile": own.pop("autograde-Makefile"),
        "autograde.tar": File(_tarred(own | grader)),
    }


def _library() -> dict[str, File]:
    files = {}
    for package in _PACKAGES:
        root = Path(str(resources.files(package)))
        for path in sorted(root.rglob("*")):
            name = f"lib/{package.replace('.', '/')}/{path.relative_to(root)}"
            is_sample = name.startswith("lib/huffgrade/fixtures/") and not name.endswith(
                "fixtures/__init__.py"
            )
            if path.is_file() and "__pycache__" not in path.parts and not is_sample:
                files[name] = File(path.read_bytes())
    return files


def _tarred(files: Mapping[str, File]) -> bytes:
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w") as archive:
        for name, (content, executable, _) in files.items():
            member = tarfile.TarInfo(f"autograde/{name}")
            member.size, member.mode = len(content), 0o755 if executable else 0o644
            archive.addfile(member, io.BytesIO(content))
    return out.getvalue()
