"""`python -m huffref huff|unhuff ...`, for where the commands are not on PATH."""

import sys

from ._cli import huff, unhuff

if sys.argv[1:2] not in (["huff"], ["unhuff"]):
    print("usage: python -m huffref huff|unhuff ...", file=sys.stderr)
    sys.exit(2)
sys.exit((huff if sys.argv[1] == "huff" else unhuff)(sys.argv[2:]))
