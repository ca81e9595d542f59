"""`NamedTuple` without importing `typing`, which would be a third of the supervisor's start."""

TYPE_CHECKING = False

if TYPE_CHECKING:
    from typing import NamedTuple as NamedTuple
else:
    from collections import namedtuple

    class _FieldsToTuple(type):
        def __new__(cls, name: str, bases: tuple[type, ...], namespace: dict[str, object]) -> type:
            declared = super().__new__(cls, name, bases, namespace)
            return (
                namedtuple(name, declared.__annotations__, module=declared.__module__) if bases else declared
            )

    class NamedTuple(metaclass=_FieldsToTuple):
        """Only fields are kept: no defaults, and no methods."""
