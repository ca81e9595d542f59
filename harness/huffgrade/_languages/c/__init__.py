"""C and C++."""

from collections.abc import Collection, Iterable, Sequence

from ..._files import Files
from ..._steps import Steps
from ..base import BuiltCode, ErrorReport, Found, Language, Rebuilder, Sanitizer, Target, Tool, Tooling
from ..own_code import Complaint, OwnCode
from . import bans, mistakes, sanitizers
from .compiling import C_HEADER_SUFFIXES, C_OR_CPP_SUFFIXES, CPP_SUFFIXES, compiler_commands
from .rebuilding import Relinker

_RUN_C = ["$0 a.c -o a", "./a"]
_RUN_CPP = ["$0 a.cpp -o a", "./a"]
_C = {"a.c": '#include <stdio.h>\nint main(void) { return puts("ok") < 0; }\n'}
_CPP = {"a.cpp": '#include <cstdio>\nint main() { return *new int(puts("ok") < 0); }\n'}


class C(Language):
    name = "C, C++"
    suffixes = C_OR_CPP_SUFFIXES
    header_suffixes = C_HEADER_SUFFIXES
    leftovers = (".o", ".obj", ".gch", ".pch", ".gcda", ".gcno")
    tools = {
        "cc": Tool(_RUN_C, "gcc", _C),
        "gcc": Tool(_RUN_C, "gcc", _C),
        "clang": Tool(_RUN_C, "clang", _C),
        "c++": Tool(_RUN_CPP, "g++", _CPP),
        "g++": Tool(_RUN_CPP, "g++", _CPP),
        "clang++": Tool(_RUN_CPP, "clang", _CPP),
    }
    missing_dependency = "error while loading shared libraries: .*|locale::facet::_S_create_c_locale .*"
    other_toolchains = "another compiler or system"
    causes = {}
    sanitizer = Sanitizer(sanitizers.FLAGS, sanitizers.VARIABLES)

    def builds(self, target: Target, files: Files) -> list[Steps]:
        return compiler_commands(target, self, files)

    def rebuilder(self, built: Tooling) -> Rebuilder:
        return Relinker(built)

    def is_own_mistake(self, complaint: Complaint, code: OwnCode) -> bool:
        return mistakes.is_own_mistake(complaint, code, self.grammar(complaint.path, code.files))

    def read_crashes(self, stderr: str) -> Iterable[ErrorReport]:
        return sanitizers.read_reports(stderr)

    def grammar(self, path: str, beside: Collection[str]) -> str:
        telling = beside if path.endswith(self.header_suffixes) else [path]
        return "tree_sitter_cpp" if any(one.endswith(CPP_SUFFIXES) for one in telling) else "tree_sitter_c"

    def find_uses(self, names: Sequence[str], built: BuiltCode, found: Found) -> None:
        bans.find_uses(names, built, found)
