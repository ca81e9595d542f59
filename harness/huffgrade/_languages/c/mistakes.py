"""Which errors in C or C++ every compiler would report, on any system."""

import re

from ..own_code import Complaint, OwnCode

_SYNTAX = re.compile(
    r"error: (expected|missing|stray|unterminated|version control|'\w+' without|#\w+ (expects|without))"
)
_UNKNOWN_NAME = re.compile(
    r"'(\w+)' (?:undeclared|was not declared|has not been declared|does not name a type|isn't known)"
    r"|(?:undeclared (?:library )?(?:identifier|function)|unknown type name|declaration of function) '(\w+)'"
)
_NO_MEMBER = re.compile(r"no member named '(\w+)'|'(\w+)' is not a member of")
# These set one part of the code against another, or against a rule that no version has dropped.
_CONTRADICTION = re.compile(
    "too (few|many) arguments|conflicting (types|declaration)|redefinition|redeclar|incompatible types?|lvalue required"
    "|invalid operands|invalid type argument|not a function|not a structure|is a pointer|neither array nor pointer"
    "|not within (a )?loop|not in (a )?loop|duplicate case|read-only|void value|is private|cannot convert"
    "|no matching function|no match for|no declaration matches|request for member|directive .*did you mean"
    "|non-pointer type|discards qualifiers|follows non-static|used but not defined|invalid suffix|empty character"
    "|invalid storage class for function|with array type|initializer element is not|function-definition is not allowed"
)
_WRONG_CALL = re.compile(r"too (?:few|many) arguments to function '[^(]*?(\w+)\(")
_OF_A_LIBRARY = re.compile(r"\bstd::|\b_[_A-Z]\w+|/usr/\S+ note: previous")
_IN_STD = ("string", "vector", "map", "ifstream", "ofstream")
_USUAL_NAMES = (
    *("printf", "fprintf", "sprintf", "scanf", "malloc", "calloc", "realloc", "free", "fopen", "fclose"),
    *("fread", "fwrite", "fgetc", "fputc", "fseek", "ftell", "strlen", "strcmp", "strcpy", "strcat"),
    *("memset", "memcpy", "sizeof", "return", "unsigned", "char", "void", "struct", "typedef", "while"),
    *("NULL", "FILE", "EOF", "size_t", "uint8_t", "uint32_t", "uint64_t", "stderr", "stdout", "string"),
    *("vector", "cout", "cerr", "endl", "push_back", "length", "size", "empty"),
)


def is_own_mistake(complaint: Complaint, code: OwnCode, grammar: str) -> bool:
    text, line = complaint.text, code.line_of(complaint)
    if unknown := _UNKNOWN_NAME.search(text):
        name = unknown[1] or unknown[2]
        lacks_namespace = (
            name in _IN_STD and "not declared" in text and not code.files_with("using namespace std")
        )
        # A library gives functions, types and macros, and hardly a variable.
        as_function_or_type = rf"\b{name}(\s*(\(|::)|<[\w:, ]+>|\s+\w|\s*[*&]+\s*\w+\s*=|[\s*]*\)\s*[\w(])"
        is_variable = re.fullmatch(r"(?!nullptr)[a-z]\w*(?<!_t)", name) and not re.search(
            as_function_or_type, line
        )
        return bool(is_variable) or lacks_namespace or code.is_own_name(name, _USUAL_NAMES)
    if _SYNTAX.search(text):
        lacks_semicolon = "';'" in text and not re.search(r"[;{}]\s*$", line.partition("//")[0])
        return not re.search(r"\b__\w", line) and (lacks_semicolon or code.breaks_grammar(complaint, grammar))
    if member := _NO_MEMBER.search(text):
        types = set(re.findall(r"\w+", " ".join(re.findall(r"'(.*?)'", text)))) - {member[1], member[2]}
        is_own_type = any(
            code.files_with(rf"\b(struct|class|union)\s+{one}\s*[{{:]|}}\s*{one}\s*;") for one in types
        )
        is_of_library = "std::" in text or not is_own_type
        return not is_of_library or code.is_own_name(member[1] or member[2], _USUAL_NAMES)
    if (call := _WRONG_CALL.search(text)) and code.files_with(_definition(call[1])):
        return True
    return bool(_CONTRADICTION.search(text)) and not _OF_A_LIBRARY.search(text)


def is_never_written(function: str, code: OwnCode) -> bool:
    """For one that the linker cannot find: whether the student was to write it, and did not."""
    name = re.escape(function)
    if code.files_with(_definition(name)):
        return False
    declaring = code.files_with(rf"^[ \t]*(?!return|else)\w[\w:<>, \t]*[ \t*&]+{name}\s*\([^;{{]*;")
    if not declaring:
        return code.is_own_name(function, _USUAL_NAMES)
    # A header none of whose functions is there belongs to a source that is missing.
    return any(
        code.files_with(_definition(other))
        for path in declaring
        for other in set(re.findall(r"(\w+)\s*\(", code.text_of(path))[:100])
        - {"if", "defined", "while", "for"}
    )


def _definition(name: str) -> str:
    return rf"\b{name}\s*\([^;{{}}()]*\)\s*(const\s*)?\{{"
