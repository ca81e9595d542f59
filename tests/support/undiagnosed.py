"""The commands and functions without diagnosis, for tests of other stages. It would be most of their time."""

from functools import partial

import huffgrade as api
import support

check = partial(api.check, diagnosis=False, jobs=1)  # The tests themselves keep every core busy.
grade = partial(api.grade, diagnosis=False)


def huffgrade(command, *words, **options):
    flags = ["--no-diagnosis"] if command in ("check", "grade") else []
    return support.huffgrade(command, *words, *flags, **options)
