"""What can go wrong. A submission's own faults are results, never errors."""


class HuffgradeError(Exception):
    """Base of every error that this package raises on purpose."""


class UsageError(HuffgradeError):
    """The request cannot be met as given. Exit status 2."""


class SpecError(UsageError):
    """The spec is malformed. The message gives the file, line and key."""


class HarnessFault(HuffgradeError):
    """The grader or its machine failed. Exit status 3; never a student's fault."""
