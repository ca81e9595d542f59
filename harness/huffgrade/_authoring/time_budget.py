"""How long `init` may take. Each stage fits its work to what is left."""

import time
from collections.abc import Callable


class TimeBudget:
    def __init__(self, seconds: float, say: Callable[[str], None]) -> None:
        self.seconds, self._start, self._say = seconds, time.monotonic(), say

    @property
    def spent(self) -> float:
        return time.monotonic() - self._start

    @property
    def left(self) -> float:
        return self.seconds - self.spent

    def say(self, step: str) -> None:
        self._say(f"[{self.spent:2.0f} s] {step}")
