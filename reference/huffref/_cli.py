"""The commands `huff` and `unhuff`. They use argparse, as they are timed from their very start."""

import argparse
import gc
import os
import sys
from collections.abc import Callable, Sequence

from ._api import File, compress_file, decompress_file
from ._errors import BadLayout, HuffError, UnknownFormat
from ._formats import FORMAT_NAMES, FORMATS
from ._tree import TIE_RULES


def huff(argv: Sequence[str] | None = None) -> int:
    parser = _parser("Compress FILE into FILE.huff.", "hc", "notes.txt")
    parser.add_argument("--ties", choices=list(TIE_RULES), help="tie rule (default: the format's own)")
    args = parser.parse_args(argv)
    return _run(
        parser,
        args,
        ".huff",
        lambda source, target: compress_file(source, target, args.format or "hc", ties=args.ties),
    )


def unhuff(argv: Sequence[str] | None = None) -> int:
    parser = _parser(
        "Restore FILE into FILE.unhuff.", f"detect one of {', '.join(FORMATS)}", "notes.txt.huff"
    )
    parser.add_argument("--max-output", type=int, metavar="BYTES", help="refuse to write more than this")
    args = parser.parse_args(argv)
    return _run(
        parser,
        args,
        ".unhuff",
        lambda source, target: decompress_file(source, target, args.format, max_output=args.max_output),
    )


def _parser(description: str, default_format: str, example: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog=f"examples:\n  %(prog)s {example}\n  %(prog)s --format postorder -i {example} -o out\n"
        f"  %(prog)s - < {example} > out",
    )
    parser.add_argument("file", nargs="?", metavar="FILE", help="the input, or - for a pipe")
    parser.add_argument("-i", "--input", metavar="IN", help="the input, in place of FILE")
    parser.add_argument("-o", "--output", metavar="OUT", help="the output, or - for a pipe")
    parser.add_argument(
        "--format",
        metavar="F",
        help=f"{', '.join(FORMAT_NAMES)}, or a YAML file that declares a layout (default: {default_format})",
    )
    return parser


def _run(
    parser: argparse.ArgumentParser,
    args: argparse.Namespace,
    suffix: str,
    convert: Callable[[File, File], None],
) -> int:
    if (args.file is None) == (args.input is None):
        parser.error("name one input, as FILE or with -i")
    gc.disable()  # Nothing here makes cycles, and sweeping Numba's modules takes a fifth of a second.
    source = args.input if args.file is None else args.file
    target = args.output or ("-" if source == "-" else source + suffix)
    try:
        if "-" not in (source, target) and os.path.isfile(target) and os.path.samefile(source, target):
            parser.error("the output would replace the input")
        convert(sys.stdin.buffer if source == "-" else source, sys.stdout.buffer if target == "-" else target)
    except (BadLayout, UnknownFormat) as error:
        status, message = 2, str(error)
    except HuffError as error:
        status, message = 1, f"{source}: {error}"
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        status, message = 2, f"{error.filename or source}: {error.strerror}"
    except KeyboardInterrupt:
        return 130
    else:
        gc.freeze()  # Or Python sweeps them on its way out.
        return 0
    print(f"{parser.prog}: {message}", file=sys.stderr)
    return status
