"""Keeping compiled templates between runs, as compiling them takes a sixth of a quick check."""

from contextlib import suppress
from pathlib import Path

import jinja2
from jinja2.bccache import Bucket, BytecodeCache

from .._files import cache_folder, digest, write_whole


class CompiledTemplates(BytecodeCache):
    """Jinja itself sees that a template or Python has changed. A cache that cannot be used is passed over."""

    def __init__(self, settings: Path) -> None:
        """`settings` is the module that sets up the environment, which the compiled code depends on."""
        self._version = digest(
            jinja2.__file__, Path(jinja2.__file__).stat().st_mtime_ns, settings.read_bytes()
        )

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(Exception):
            content = self._path(bucket).read_bytes()
            if content[:32].decode() == digest(content[32:]):
                bucket.bytecode_from_string(content[32:])

    def dump_bytecode(self, bucket: Bucket) -> None:
        content = bucket.bytecode_to_string()
        with suppress(OSError):
            write_whole(self._path(bucket), digest(content).encode() + content)

    def _path(self, bucket: Bucket) -> Path:
        return cache_folder() / "templates" / digest(self._version, bucket.key)
