"""The forms in which a program might be called, the likeliest first: as its own words say, and then by guessing."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations, product
from typing import NamedTuple

from .._spec import Program
from .entry_names import direction_words, mentioned_words, name_of, says_restore

FILE = "_"
"""Where a file's name goes."""

# The input alone comes first: a program that names its own output may ignore a second argument.
# Plain arguments come before options: a library may accept both, and classmates only the first.
# An option comes before the input: GNU getopt also takes it after, and other parsers do not.
_USUAL = (
    "_",
    "_ _",
    "-i _ -o _",
    "< _",
    "-f _ -o _",
    "-o _ _",
    "_ -o _",
    "--input _ --output _",
    "-i _",
    "-f _",
)
_MOST_FILES = 6
_MOST_TOLD = 12
_TAKES_ARGUMENTS = re.compile(
    r"\b[Aa]rg[sv]\b|\bflag\.|argparse|optparse|click|typer|fileinput|getArgs|ARGV|\$[1@]"
    r"|clap|commander|yargs|parseArgs|picocli|cobra"
)
_MAIN = re.compile(r"\bmain\s*\([^()]*?(\w*)[\s\[\]]*\)")
_READS_KEYS = re.compile(
    r"System\.(in\b|console)|\bscanf\s*\(|\bcin\b|stdin|\bgets\s*\(|getchar|\binput\s*\(|readline|StdIn|Scan(ln|f)?\(",
    re.IGNORECASE,
)
_FILE_NAME = re.compile(r"""["'](?:\./)?([\w-]+\.(?:txt|in|dat|bin|text|html?|huff?|out|cmp|z))["']""")
_ANY_LAUNCH = (
    r"cargo run(?: --release| -q| --bin \S+)*(?: --)?|go run \S+|npm (?:run )?start(?: --)?"
    r"|java -jar \S+|-Dexec\.args=\S?|%s|\$0"
)
_PIECE = re.compile(r"<[^<>\s][^<>]*>|\[[^\[\]]*\]|\{[^{}]*\}|\([^()]*\)|[<>]|[^\s<>\[\]]+")
_OF_OUTPUT = re.compile(r"(?i)^--?o|out|dest|target")
_CHOICE = re.compile(
    r"(?<!\w)[\[(]?(\w)[\])]?\s*[-.):=>\]]+\s*([^\n|]{3,40})"
    r"|(?:[Pp]ress|[Ee]nter|[Tt]ype|,|or) '?(\w)'? (?:to|for) (\w+)"
)
_COMPRESS = re.compile(r"(?i)compr|cod(e|i)|compact|pack|zip|komprim")
_QUIT = re.compile(r"(?i)\b(quit|exit|end|sair|salir|quitter|beenden)\b")


class Form(NamedTuple):
    words: tuple[str, ...]
    is_typed: bool = False
    """At prompts, and not as arguments."""
    file_name: str = ""
    """Of the input, where the code fixes it."""

    def with_more_files(self) -> list["Form"]:
        counts = range(1, _MOST_FILES + 1 - self.words.count(FILE)) if FILE in self.words else ()
        return [self._replace(words=(*self.words, *[FILE] * count)) for count in counts]

    def filled(self, given: Sequence[str]) -> Iterator[tuple[str, ...]]:
        """Each way to place these files, `{input}` first. The other places are left for new files."""
        places = [index for index, word in enumerate(self.words) if word == FILE]
        for_input = [index for index in places if not _OF_OUTPUT.search(self.words[index - 1]) or not index]
        for count in range(min(len(given), len(for_input)), 0, -1) if places else [0]:
            for chosen in permutations(for_input[:3], count):
                named = dict(zip(chosen, given, strict=False))
                yield tuple(named.get(index, word) for index, word in enumerate(self.words))


@dataclass
class Clues:
    """What is known of one starter before it is tried."""

    starter: str
    code: str
    readme: str
    printed: str
    """When it is given no arguments."""

    @cached_property
    def told_lines(self) -> list[str]:
        """What follows the program's name, wherever the README or a usage text shows a call."""
        name = rf"(?<![\w-])(?i:{re.escape(name_of(self.starter))})(?:\.(?:py|[cm]?js|ts|exe|out|jar))?"
        in_code = "\n".join(re.findall(r'(?i)"(usage\b[^"]*)"', self.code)).replace("\\n", "\n")
        launch = rf"(?:(?:[./$>`]|\bjava |\bpython3? |\bnode |[Uu]sage:? |^|\t) *{name}|{_ANY_LAUNCH})"
        text = "\n".join([self.readme, self.printed, in_code])
        lines = re.findall(rf"{launch} +([^\n`#|&;]+(?:\|[^\s][^\n`#|&;]*)*)", text, re.MULTILINE)
        lines += re.findall(r"(?:^|[&|;,] )\s*(--?\w+ +[<\[][^\n&|;,]+)", self.printed, re.MULTILINE)
        return list(dict.fromkeys(line.strip(" \"'\r") for line in lines))[:_MOST_TOLD]

    @cached_property
    def menu(self) -> list[tuple[str, str]]:
        """Each key with its label."""
        return [(one or other, label or word) for one, label, other, word in _CHOICE.findall(self.printed)]

    @property
    def offers_to_restore(self) -> bool:
        return bool(_READS_KEYS.search(self.code)) and any(says_restore(label) for _, label in self.menu)

    def rounds(self, program: Program) -> list[Iterable[Form]]:
        """Each round is tried on every starter before the next is."""
        told = [form for line in self.told_lines for form in self._forms_of(line)]
        told.sort(key=lambda form: any(map(says_restore, form.words)) != (program == "unhuff"))
        words = direction_words(self.code, program)
        usual = sorted(_USUAL, key=self._has_foreign_option)
        own = [form for form in usual if not self._has_foreign_option(form)]
        long = [" ".join(FILE * count) for count in range(3, _MOST_FILES + 1)]
        by_arguments = [
            _combined(words[:4], own),
            _combined(words[:2], long),
            _combined(words[:4], usual[len(own) :]),
            _combined(words[4:], usual),
        ]
        others = [self._typed(program), self._with_fixed_names(words[:3], program)]
        if self._takes_arguments:
            return [told, *by_arguments[:2], *others, *by_arguments[2:]]
        return [told, *others, [Form(("<", FILE))] if _READS_KEYS.search(self.code) else []]

    @property
    def _takes_arguments(self) -> bool:
        """As far as its code tells. A main function names them whether or not it uses them."""
        body, names = _MAIN.sub("", self.code), set(_MAIN.findall(self.code)) - {"", "void"}
        return bool(not self.code or _TAKES_ARGUMENTS.search(body) or names & set(re.findall(r"\w+", body)))

    def _has_foreign_option(self, form: str) -> bool:
        """A program may skip over its options' names, and then any name seems to work."""
        return any(word[0] == "-" and word not in self._mentioned for word in form.split())

    @cached_property
    def _mentioned(self) -> set[str]:
        return mentioned_words(self.code)

    def _forms_of(self, line: str) -> Iterator[Form]:
        choices: list[list[tuple[str, ...]]] = []
        pieces = iter(_PIECE.findall(line))
        for piece in pieces:
            if piece == ">":  # What it prints is looked at in any case.
                next(pieces, "")
            else:
                choices.append(self._meanings(piece))
        for parts in list(product(*choices[:8]))[:8]:
            if 0 < (words := sum(parts, ())).count(FILE) <= _MOST_FILES:
                yield Form(words)

    def _meanings(self, piece: str) -> list[tuple[str, ...]]:
        inner = piece.strip("<>[]{}()\"'") or piece
        alternatives = [word.strip() for word in re.split(r"[|,]| or |(?<=\w)/(?=-?\w+$)", inner)]
        if all(word in self._mentioned or re.fullmatch(r"--?\w[\w-]*|<", word) for word in alternatives):
            if inner == piece or alternatives[1:]:
                return [(word,) for word in alternatives]
            if inner.startswith("-"):  # It may be left out.
                return [()]
        if option := re.fullmatch(r"(--?[\w-]+) +\S+", inner):
            return [(option[1], FILE), ()]
        return [(FILE,)]

    def _typed(self, program: Program) -> Iterator[Form]:
        """The most answers first: one that is left over does no harm, where a blank one may mean the screen."""
        if not _READS_KEYS.search(self.code) or not self.printed.strip():
            return
        fitting = [
            key
            for key, label in self.menu
            if _COMPRESS.search(label) and says_restore(label) == (program == "unhuff")
        ]
        ending = [key for key, label in self.menu if _QUIT.search(label)][:1]
        guessed = [
            "",
            *(["1", "2"] if program == "huff" else ["2", "1"]),
            *direction_words(self.code, program)[1:4],
        ]
        for choice, count in product(dict.fromkeys([*fitting, *guessed]), (3, 2, 1)):
            files = [FILE] * count
            yield Form(tuple(filter(None, [choice, *files, *ending])), is_typed=True)
            if choice and count > 1:
                yield Form((FILE, choice, *files[1:], *ending), is_typed=True)

    def _with_fixed_names(self, words: Sequence[str], program: Program) -> Iterator[Form]:
        names = fixed_names(self.code) if program == "huff" else [""] * bool(fixed_names(self.code))
        choices = ["1", "2"] if _READS_KEYS.search(self.code) else []
        for name in names[:6]:
            yield from (Form((word,) if word else (), file_name=name) for word in words)
            yield from (Form((choice,), is_typed=True, file_name=name) for choice in choices)


def fixed_names(code: str) -> list[str]:
    return list(dict.fromkeys(_FILE_NAME.findall(code)))


def _combined(words: Sequence[str], forms: Sequence[str]) -> Iterator[Form]:
    return (Form(tuple(f"{word} {form}".split())) for word, form in product(words, forms))
