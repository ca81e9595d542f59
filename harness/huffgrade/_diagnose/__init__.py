"""Saying why a program is wrong: probes that isolate one property, and the smallest input that shows it."""

from .budget import Budget
from .diagnosis import diagnose, diagnose_built
from .inputs import GOPHERS
