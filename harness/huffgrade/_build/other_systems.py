"""What the tools of macOS and Windows print, in the words of GNU's, which is all that the rest then has to know."""

import re

_UNDEFINED, _TWICE = "ld: undefined reference to `{}'", "ld: multiple definition of `{}'"
_APPLES_LIST = re.compile(r"^(?:ld: )?Undefined symbols.*:\n((?:[ \t]+.*\n?)+)", re.MULTILINE)
_APPLES_ENTRY = re.compile(r'^ {1,3}"?(\S.*?)"?, referenced from', re.MULTILINE)
_REWORDINGS = {
    r"^duplicate symbol '?_?(.*?)'? in:": _TWICE.format(r"\1"),
    r"^ld64\.lld\S*: error: undefined symbol: _?(.*)": _UNDEFINED.format(r"\1"),
    r"^ld64\.lld\S*: error: duplicate symbol: _?(.*)": _TWICE.format(r"\1"),
    r"^\S*lld\S*: error: undefined symbol: (.*)": _UNDEFINED.format(r"\1"),
    r"^\S*lld\S*: error: duplicate symbol: (.*)": _TWICE.format(r"\1"),
    r"^.*error LNK20(?:01|19): unresolved external symbol (\w+).*": _UNDEFINED.format(r"\1"),
    r"^\S*ld\S*: (?:error: )?(?:library not found for -l|unable to find library -l|library ')([^'\s]+).*": (
        r"ld: cannot find -l\1"
    ),
    r"^.*[\\/]cc\w{6}\.o:(?=\S+:\(\.text)": "",
    r"(undefined reference to .)WinMain(?:@16)?": r"\1main",
    r"^process_begin: CreateProcess\(NULL, (\S+) .*failed\.(\nmake \(e=2\).*)?": r"make: \1: not found",
    r"^'(\S+)' is not recognized as an internal or external command.*": r"sh: \1: not found",
    r"^mingw32-make(?:\.exe)?\b": "make",
    r"^(\S*/)?(ld|gcc|g\+\+|cc1|cc1plus|collect2)\.exe:": r"\2:",
}


def in_gnu_words(output: str) -> str:
    output = _APPLES_LIST.sub(_one_line_each, output)
    for pattern, words in _REWORDINGS.items():
        output = re.sub(pattern, words, output, flags=re.MULTILINE)
    return output


def _one_line_each(listing: re.Match[str]) -> str:
    return "".join(
        _UNDEFINED.format(name.removeprefix("_")) + "\n" for name in _APPLES_ENTRY.findall(listing[1])
    )
