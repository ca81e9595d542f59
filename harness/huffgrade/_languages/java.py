"""Java."""

import codecs
import os
import posixpath
import re
import shlex
import struct
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import PurePosixPath

from .._files import File, Files, plain_files_in, read_plain_file
from .._records import codes
from .._source_paths import as_argument, could_be_helper, distance, nearest_of_each
from .._spec import Calls
from .._steps import Folder, Link, Remove, Steps, Write, execute, launcher, search_path_of
from .base import (
    BuiltCode,
    ErrorReport,
    Found,
    Frame,
    Language,
    Pace,
    Rebuild,
    Rebuilder,
    Target,
    Tool,
    Toolchain,
    Tooling,
    Use,
    exception_report,
    from_cp1252,
    reachable,
)
from .own_code import Complaint, OwnCode, without_comments

_TEXT, _CLASS = 1, 7
_MEMBERS, _TWO_SLOTS = (9, 10, 11), (5, 6)
# In bytes, for each other tag of the constant pool.
_SIZES = {
    **dict.fromkeys((_CLASS, 8, 16, 19, 20), 2),
    15: 3,
    **dict.fromkeys((3, 4, *_MEMBERS, 12, 17, 18), 4),
    **dict.fromkeys(_TWO_SLOTS, 8),
}
_STACK = re.compile(
    r'^(?:Exception in thread ".*?" |Caused by: )?([\w.$]+)(:.*)?\n(?:[^\t\n].*\n){0,5}?((?:\tat .*\n?)+)',
    re.MULTILINE,
)
# A frame of the JDK's own starts with a module and a slash, and so does not match.
_FRAME = re.compile(r"\tat ((?:[\w$]+\.)*)[\w$]+\.[\w$<>]+\((.+\.java):(\d+)\)")
_CLASS_PATH_OPTIONS = ("-cp", "-classpath", "--class-path")
_SYNTAX = re.compile(
    r"expected|illegal (start|char)|not a statement|end of file|unclosed|without '|type required"
)
_UNKNOWN_SYMBOL = re.compile(
    r"symbol:\s+(\w+) ([\w$]+)(?:.*location: .*?(?:class|interface|type|package) ([\w.$]+))?"
)
# No later version accepts what these complain of.
_CONTRADICTION = re.compile(
    "incompatible types|missing return|already defined|not have been initialized|unreported exception|unreachable"
    "|from a static context|has private access|bad operand|cannot be dereferenced|is not abstract|array required"
    "|cannot assign|does not override|never thrown|outside (of )?(switch|loop)|incomparable types|must be final"
)
_WRONG_CALL = re.compile(r"(?:suitable \w+ found for|method|constructor) ([\w$]+)(?:\(| in )")
_USUAL_NAMES = (
    *("String", "System", "Integer", "Math", "File", "Scanner", "List", "ArrayList", "LinkedList", "Map"),
    *("HashMap", "TreeMap", "Set", "HashSet", "Queue", "Stack", "PriorityQueue", "Comparator", "Arrays"),
    *("Collections", "IOException", "FileNotFoundException", "InputStream", "OutputStream"),
    *("FileInputStream", "FileOutputStream", "BufferedReader", "FileReader", "PrintWriter", "Files"),
    *("Path", "Paths", "length", "size", "println"),
)
_OF_JAVA_IO = re.compile(r"(Buffered|Data|Object|ByteArray|File|Print)(Input|Output)?(Stream|Reader|Writer)")
_NOT_STARTED = re.compile(
    r"^(.*(\bjava\.[\w.]+\.(?!StackOverflow|OutOfMemory|Assertion|ExceptionInInit)\w+Error\b|ClassNotFound|Headless)"
    r"|Error\b.*(main class|Main method|of VM|jarfile|JavaFX)|no main manifest).*",
    re.MULTILINE,
)

# Java 8 refuses a percentage that has no point, and its early updates know only some of these.
_OPTIONS = (
    "-XX:+IgnoreUnrecognizedVMOptions -XX:+UseSerialGC -XX:-UsePerfData "
    "-XX:MaxRAMPercentage=70.0 -XX:InitialRAMPercentage=0.0"
)
_INSTALLED = (
    *("$JAVA_HOME", "~/.sdkman/candidates/java/current", "~/.jdks/*"),
    *("$ProgramFiles/Eclipse Adoptium/jdk*", "$ProgramFiles/Microsoft/jdk*", "$ProgramFiles/Java/jdk*"),
)
_SAMPLE = {"A.java": 'class A { public static void main(String[] a) { System.out.println("ok"); } }'}
_JAVAC = ("javac", "-encoding", "UTF-8", "-d", ".")
_CALLER_FOLDER = ".caller"
_MODULE_FILE = "module-info.java"
_PROJECT_FILES = (".classpath", ".iml", "project.properties")


class Java(Language):
    name = "Java"
    suffixes = (".java",)
    runtime = "java"
    project_files = ("pom.xml", "build.gradle", "build.gradle.kts")
    toolchain = Toolchain("release", _INSTALLED)
    tools = {
        "javac": Tool(["$0 A.java", "java -cp . A"], "default-jdk", _SAMPLE),
        "java": Tool(["$0 -version"], "default-jdk"),
    }
    notice = b"Picked up JAVA_TOOL_OPTIONS:"
    uncaught_exception = "Exception in thread "
    missing_dependency = r"\S*UnsupportedClassVersionError"
    other_toolchains = "a later JDK, or a library that is not here"
    pace = Pace(cpu_seconds=60, runs_per_shrink=60, texts_to_survey=60, starts_slowly=True)
    causes = Language.causes | {
        codes.HIGH_BYTES: "A byte is signed, so it needs `& 0xff`; or the file is read as characters.",
        codes.LONG_CODES: "A code is kept in a byte, short or int, or 1 << n is used where 1L << n is needed.",
    }
    causes_of_exceptions = {
        "java.lang.Comparable": "The queue's nodes have no order. Implement Comparable, or give the queue a Comparator."
    }

    def in_utf8(self, content: bytes) -> bytes:
        return from_cp1252(content.removeprefix(codecs.BOM_UTF8))

    def builds(self, target: Target, files: Files) -> list[Steps]:
        class_path = search_path_of('"$here"', *(f'"$here"/{shlex.quote(str(jar))}' for jar in _jars(files)))
        start = launcher(
            target.output, f"java -cp {class_path} {shlex.quote(_class_name(target.main, files))}"
        )
        return [steps + start for steps in _javac_commands(target.main, self, files)]

    def builds_for_calls(self, calls: Calls, files: Files) -> list[Steps]:
        sources = [path for name in calls.names if (path := _source_of(name, self, files))]
        if not sources:
            return []
        more = [as_argument(path) for path in dict.fromkeys(sources[1:]) if path != sources[0]]
        return _javac_commands(sources[0], self, files, [*more, calls.driver.file])

    def starter(self, main: PurePosixPath, files: Files) -> list[str]:
        return ["java", main.stem]

    def module_run_by(self, command: Sequence[str]) -> str | None:
        words = iter(command[1:] if command[0] == "java" else ())
        for word in words:
            if word == "-jar" or (word in _CLASS_PATH_OPTIONS and "." not in next(words, "").split(":")):
                return None
            if not word.startswith("-"):
                return word if re.fullmatch(r"[\w.]+", word) and not word.endswith(".java") else None
        return None

    def module_file(self, module: str) -> str:
        return module.replace(".", "/") + ".class"

    def module_builds(self, main: PurePosixPath, module: str, files: Files) -> list[Steps]:
        """A class that is in a package gets one outside it, which calls it."""
        commands, real = _javac_commands(main, self, files), _class_name(main, files)
        if real == module or "." in module:
            return commands
        method = f"public static void main(String[] a) throws Throwable {{ {real}.main(a); }}"
        caller = Write(f"{_CALLER_FOLDER}/{module}.java", f"public class {module} {{ {method} }}\n")
        compiled = (
            Folder(_CALLER_FOLDER),
            caller,
            *execute(*_JAVAC, "-cp", ".", caller.path),
            Remove(_CALLER_FOLDER),
        )
        return [steps + compiled for steps in commands]

    def build_of_all(self, files: Files) -> Steps:
        at_the_top = [as_argument(path) for path in self.sources_in(files) if len(path.parts) == 1]
        return execute(*_JAVAC, *at_the_top)

    def rebuilder(self, built: Tooling) -> Rebuilder:
        """All the classes together, as javac copies constants, and its start is most of its time."""
        made = plain_files_in(built.folder)
        files = {path: File(content) for path, content in built.files.items()}
        roots = {}
        for source in nearest_of_each(PurePosixPath("."), self.sources_in(files)):
            ending = f"/{self.module_file(_class_name(source, files))}"
            if found := [f"./{name}"[: -len(ending)] for name in made if f"/{name}".endswith(ending)]:
                roots[as_argument(source)] = min(found, key=len)
        root = min(roots.values(), key=len, default=".")
        class_path = os.pathsep.join([root, *(name for name in made if name.endswith(".jar"))])
        javac: tuple[str, ...] = (
            "javac",
            "-J-XX:TieredStopAtLevel=1",
            "-encoding",
            "UTF-8",
            "-nowarn",
            "-proc:none",
            "-implicit:none",
        )
        javac += ("-Xmaxerrs", "100000", "-d", root, "-cp", class_path)
        return lambda edited, quick: [Rebuild((*javac, *roots), built.home)] if roots else []

    def variables(self, memory: int, cores: int, tmp: str) -> Mapping[str, str]:
        """Left alone, the JVM sizes its heap and threads by the machine, and writes to /tmp."""
        # Unlike -Xmx, this limit gives way to a course's own -Xms.
        sizes = f"-XX:ErgoHeapSizeLimit={memory * 7 // 10} -XX:ActiveProcessorCount={cores}"
        return {"JAVA_TOOL_OPTIONS": f"{_OPTIONS} {sizes} -Djava.io.tmpdir={shlex.quote(tmp)}"}

    def search_variables(self, folder: str) -> Mapping[str, str]:
        return {"CLASSPATH": folder}

    def is_own_mistake(self, complaint: Complaint, code: OwnCode) -> bool:
        text = complaint.text
        if unknown := _UNKNOWN_SYMBOL.search(text):
            kind, name, owner = unknown.groups()
            if kind == "class" or (name[0].isupper() and f"{name}." in code.line_of(complaint)):
                # A whole class that is nowhere may be one that the course supplies.
                return (
                    bool(name in _USUAL_NAMES or _OF_JAVA_IO.fullmatch(name))
                    or code.is_slip(name)
                    or _is_declared(name, code)
                )
            return _has_only_own_members(owner or "", code) or code.is_own_name(name, _USUAL_NAMES)
        if public := re.search(
            r"class (\w+) is public, should be", text
        ):  # A platform may have renamed the file.
            return public[1].lower() not in posixpath.basename(complaint.path).lower()
        if _CONTRADICTION.search(text):
            return True
        if call := _WRONG_CALL.search(text):
            return bool(code.files_with(rf"\b{re.escape(call[1])}\s*\([^;{{}}()]*\)[\w\s,.]*\{{"))
        is_known_to_grammar = not re.match(r"\s*import\s+module\b", code.line_of(complaint))
        is_syntax = _SYNTAX.search(text) and is_known_to_grammar
        return bool(is_syntax) and code.breaks_grammar(complaint, self.grammar(complaint.path, ()))

    def unproved_ending(self, printed: str, code: OwnCode) -> str | None:
        error = _NOT_STARTED.search(printed)
        return error[0] if error else None

    def read_crashes(self, stderr: str) -> Iterator[ErrorReport]:
        """Of a chain of exceptions, the one that set off the others comes first."""
        for error in reversed(list(_STACK.finditer(stderr))):
            stack = tuple(
                Frame(package.replace(".", "/") + name, int(line))
                for package, name, line in _FRAME.findall(error[3])
            )
            yield exception_report("throws", error[1].rpartition(".")[2], error[2], stack)

    def sources_of_frame(self, path: str, own: Collection[str]) -> list[str]:
        """A class file knows its package, and not the folder above that."""
        in_package = sorted((one for one in own if f"/{one}".endswith(f"/{path}")), key=len)
        return in_package + [one for one in own if posixpath.basename(one) == posixpath.basename(path)]

    def grammar(self, path: str, beside: Collection[str]) -> str:
        return "tree_sitter_java"

    def find_uses(self, names: Sequence[str], built: BuiltCode, found: Found) -> None:
        """From the constant pools of the classes that the build made."""
        classes: dict[str, list[str]] = {}
        for name, path in plain_files_in(built.folder).items():
            if name.endswith(".class"):
                try:
                    own, *referred = _names_in(read_plain_file(path) or b"")
                    classes[own] = referred
                except (KeyError, IndexError, struct.error):
                    found.unread.append(name)
        starts = [name for name in classes if name.rpartition(".")[2] in built.starting_words] or list(
            classes
        )
        of_course = {PurePosixPath(name).stem for name in built.course_files}
        for own in reachable(starts, lambda name: [other for other in classes[name] if other in classes]):
            if own.rpartition(".")[2].partition("$")[0] in of_course:
                continue
            found.files += 1
            foreign = [
                one for one in classes[own] if one not in classes and one.rpartition(".")[0] not in classes
            ]
            found.uses += [
                Use(name, f"class {own}")
                for name in names
                if any(f".{name}." in f".{one}." for one in foreign)
            ]


def _javac_commands(main: PurePosixPath, java: Java, files: Files, more: Sequence[str] = ()) -> list[Steps]:
    """First as an IDE would, from the root of the packages. Then with every source, for classes under other names."""
    package = _package_of(main, files)
    root = str(main.parent)
    if package and f"/{root}".endswith("/" + package.replace(".", "/")):
        root = posixpath.normpath(root[: -len(package)])
    elif package and main.parent == PurePosixPath():  # The build runs inside the package's folder.
        root = "/".join([".."] * (package.count(".") + 1))
    javac = list(_JAVAC)
    if jars := _jars(files):
        javac += ["-cp", os.pathsep.join([".", *map(as_argument, jars)])]
    others = [
        path
        for path in java.sources_in(files)
        if could_be_helper(path, main)
        and b"junit" not in files[str(path)].content
        and path.name != _MODULE_FILE
    ]
    everything = dict.fromkeys(
        [main, *(path for path in nearest_of_each(main, others) if path.name != main.name)]
    )
    beside = [
        path
        for path in everything
        if path.parent == main.parent and (path == main or not java.has_main(files[str(path)].content))
    ]
    by_source_path = [*javac, "-sourcepath", root]
    commands = [
        [*by_source_path, *dict.fromkeys([*map(as_argument, chosen), *more])]
        for chosen in ([main], beside, everything)
    ]
    # With this file javac builds a module, which also needs what only the tests use.
    descriptor = posixpath.normpath(f"{root}/{_MODULE_FILE}")
    first = (Remove(descriptor),) if descriptor in files else ()
    return list(
        dict.fromkeys((*first, *execute(*words), *_resource_links(root, files)) for words in commands)
    )


def _resource_links(root: str, files: Files) -> Steps:
    """Maven and Gradle put what is in src/main/resources beside the classes."""
    folder = posixpath.normpath(f"{root}/../resources") + "/"
    inside = {path.removeprefix(folder).partition("/")[0] for path in files if path.startswith(folder)}
    taken = {path.partition("/")[0] for path in files} | {
        path.removeprefix(f"{root}/").partition("/")[0] for path in files
    }
    names = sorted(inside - taken) if root.endswith("main/java") else []
    return tuple(step for name in names for step in (Remove(name), Link(name, folder + name)))


def _source_of(class_name: str, java: Java, files: Files) -> PurePosixPath | None:
    declaration = re.compile(rf"\b(class|interface|enum|record)\s+{class_name}\b".encode())
    found = [
        path
        for path in java.sources_in(files)
        if path.stem == class_name or declaration.search(without_comments(files[str(path)].content))
    ]
    return min(
        found, key=lambda path: (path.stem != class_name, distance(path, PurePosixPath("."))), default=None
    )


def _is_declared(class_name: str, code: OwnCode) -> bool:
    name = re.escape(class_name.rpartition(".")[2])
    return bool(name and code.files_with(rf"\b(class|interface|enum|record)\s+{name}\b"))


def _has_only_own_members(class_name: str, code: OwnCode) -> bool:
    """It may inherit others from a class of the JDK."""
    name = re.escape(class_name.rpartition(".")[2])
    return _is_declared(class_name, code) and not code.files_with(
        rf"\bclass\s+{name}\b[^{{]*extends\s+\w*(List|Map|Set|Queue)\b"
    )


def _package_of(path: PurePosixPath, files: Files) -> str:
    package = re.search(rb"^\s*package\s+([\w.]+)", without_comments(files[str(path)].content), re.MULTILINE)
    return package[1].decode() if package else ""


def _class_name(path: PurePosixPath, files: Files) -> str:
    return ".".join(filter(None, [_package_of(path, files), path.stem]))


def _jars(files: Files) -> list[PurePosixPath]:
    """Libraries: those in `lib`, and those that an IDE's project names. Any other may be an old build."""
    jars = [PurePosixPath(path) for path in sorted(files) if path.endswith(".jar")]
    projects = b" ".join(file.content for path, file in files.items() if path.endswith(_PROJECT_FILES))
    return [
        jar
        for jar in jars
        if jar.parent.name in ("lib", "libs") or jar.name.encode(errors="replace") in projects
    ]


def _names_in(content: bytes) -> Iterator[str]:
    """The class's own name, then each class and member that it refers to."""
    pool: dict[int, tuple[int, bytes]] = {}
    at, index, count = 10, 1, struct.unpack_from(">H", content, 8)[0]
    while index < count:
        tag = content[at]
        start = at + (3 if tag == _TEXT else 1)
        at = start + (struct.unpack_from(">H", content, at + 1)[0] if tag == _TEXT else _SIZES[tag])
        pool[index] = tag, content[start:at]
        index += 2 if tag in _TWO_SLOTS else 1

    def pointed_at(entry: bytes, offset: int = 0) -> bytes:
        return pool[struct.unpack_from(">H", entry, offset)[0]][1]

    def name_in(entry: bytes) -> str:
        return pointed_at(entry).decode(errors="replace").replace("/", ".")

    yield name_in(pointed_at(content, at + 2))
    for tag, entry in pool.values():
        if tag == _CLASS:
            yield name_in(entry)
        elif tag in _MEMBERS:
            yield f"{name_in(pointed_at(entry))}.{name_in(pointed_at(entry, 2))}"
