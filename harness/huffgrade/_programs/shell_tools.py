"""Seeing that one of the course's commands needs something that this machine lacks."""

import re
from collections.abc import Iterator

from .._build.symptoms import files_not_found, tools_not_found
from .shell import Shell

# After these, the next word is a command again.
_STARTERS = {"!", "{", "if", "then", "else", "elif", "do", "while", "until", "exec", "time"}
_WRAPPERS = {"env", "xargs", "timeout", "nice", "nohup", "stdbuf"}
_PLAIN_OPTION = re.compile(r"[\d.]+[smh]?|-[nkP0r]|-\w\d\w*|--[\w-]+=.*")
_OF_THE_MACHINE = ("/usr/", "/bin/", "/opt/")
_BUILT_IN = (
    "alias break case cd command continue done echo esac eval exit export false fi for getopts hash kill local "
    "printf pwd read readonly return set shift test trap true type ulimit umask unset wait"
)
_TOKEN = re.compile(
    r"""\#.*                                  # a comment
    | \d*[<>]+&?                              # a redirection
    | (?P<separator>[;&|(\n])
    | (?P<word>(?:\\.|'[^']*'|"(?:\\.|[^"\\])*"|[^\s;&|()<>])+)""",
    re.VERBOSE,
)
_TOOL = re.compile(rf"(({'|'.join(_OF_THE_MACHINE)})[\w./+-]*)?[A-Za-z_][\w.+-]*")
_NOT_FOUND_BY_WRAPPER = re.compile(
    rf"^(?:{'|'.join(_WRAPPERS)}|valgrind): (?:failed to run command )?\W?([\w+./-]+)\W?: (?:No such|command not)",
    re.MULTILINE,
)
_TEST_HEADER = re.compile(r"(gtest|gmock|criterion|catch2|doctest|CUnit|cppunit|boost)/|(check|cmocka)\.h$")
_JAVA_FRAMEWORK = re.compile(r"error: package (org\.junit|junit|org\.testng)[\w.]* does not exist")


def tools_in(command: str) -> list[str]:
    """Those that it is sure to look up on the PATH. It may miss some, and never names one wrongly."""
    # These can hold words that only look like commands, or choose among the tools that there are.
    if re.search(
        r"<<|\bcase\b|\(\s*\)|\(\(|\bPATH=|\bcommand -v\b|\b(which|type|alias)\b|(^|[;&|(\n])\s*\. ", command
    ):
        return []
    words = dict.fromkeys(_first_words(command))
    return [word for word in words if _TOOL.fullmatch(word) and word not in _BUILT_IN.split()]


def _first_words(command: str) -> Iterator[str]:
    starts, first = True, ""
    for token in _TOKEN.finditer(command.replace("\\\n", " ")):
        word = token["word"]
        if token["separator"]:
            starts, first = True, ""
        elif not word:
            starts = False
        elif not starts:
            starts = first == "find" and word in ("-exec", "-execdir")
        elif word in _STARTERS or re.match(r"\w+=", word) or (first and _PLAIN_OPTION.fullmatch(word)):
            continue
        else:
            starts, first = word in _WRAPPERS, first or word
            yield word


def lacking_tools(output: str, shell: Shell) -> list[str]:
    named = sorted({*tools_not_found(output), *_NOT_FOUND_BY_WRAPPER.findall(output)})
    return [tool for tool in named if _TOOL.fullmatch(tool) and not shell.has(tool)]


def lacking_for_course(output: str, course_text: str, shell: Shell) -> str | None:
    """What a failed command could not find, if the command or the course's files ask for it."""
    asked_for = set(re.findall(r"[\w.+/-]+", course_text))
    if tools := [tool for tool in lacking_tools(output, shell) if tool in asked_for]:
        return tools[0]
    own_names = {path.rpartition("/")[2].partition(".")[0] for path in shell.sources.files}
    for module in re.findall(r"python[\d.]*: No module named (\w+)$", output, re.MULTILINE):
        if module.startswith(
            ("pytest", "coverage", "pylint", "flake8", "mypy", "ruff", "black", "xmlrunner")
        ):
            return f"the Python module {module}"
    for library in re.findall(r"cannot find -l([\w+.-]+)", output):
        if f"-l{library}" in asked_for and not {library, f"lib{library}"} & own_names:
            return f"the library {library}"
    for header in files_not_found(output):
        if _TEST_HEADER.match(header) and header in asked_for:
            return f"the header {header}"
    framework = _JAVA_FRAMEWORK.search(output)
    return f"the Java package {framework[1]}" if framework and framework[1] in course_text else None
