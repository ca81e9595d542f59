"""A language: Perl."""

import re
import shlex

from .._records import codes
from .._steps import execute, launcher
from .base import Frame, Language, Tool, Use, exception_report


class Perl(Language):
    name = "Perl"
    suffixes = (".pl",)
    leftovers = (".plc",)
    runtime = "perl"
    runs_any_file = True
    tools = {"perl": Tool(["$0 -e 1"], "perl")}
    uncaught_exception = r" at \S+ line \d+"
    causes = {codes.EMPTY_INPUT: "An empty text is false."}

    def builds(self, target, files):
        start = launcher(target.output, f'perl "$here"/{shlex.quote(str(target.main))}')
        return [execute("perl", "-c", str(target.main)) + start]

    def read_crashes(self, stderr):
        for message, path, line in re.findall(r"^(.*) at (\S+) line (\d+)", stderr, re.MULTILINE):
            yield exception_report("dies of", message, None, (Frame(path, int(line)),))

    def find_uses(self, names, built, found):
        for path in map(str, self.sources_in(built.files)):
            found.files += 1
            words = re.findall(r"\w+", built.files[path].content.decode())
            found.uses += [Use(name, path) for name in names if name in words]
