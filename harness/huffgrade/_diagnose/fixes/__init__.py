"""The line that must change, found by trying small edits and proved by a build with one."""

from .build_errors import fix_for_build
from .joining import with_fixes
from .proving import Original
