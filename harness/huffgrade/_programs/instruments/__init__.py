"""Tools that watch a program as it runs. A new one is a module here, and a name in `INSTRUMENTS`."""

from .base import Instrument
from .valgrind import Valgrind

INSTRUMENTS: tuple[Instrument, ...] = (Valgrind(),)
