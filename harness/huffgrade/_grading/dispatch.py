"""Getting every job done: a bounded number at a time, with another try for each that the harness failed."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace

from .executors import Workers
from .job import Done, Job, harness_error

Maker = Callable[[], Job]
"""Jobs hold whole submissions, so they are made only when a worker is free."""

_ROUNDS = 3


def dispatch(workers: Workers, jobs: Iterable[tuple[str, Maker]]) -> Iterator[tuple[str, Done]]:
    """Yields each key once, as its job ends."""
    for round_number in range(1, _ROUNDS + 1):
        last, again = round_number == _ROUNDS, []
        # A dying worker takes its neighbours' jobs with it, so on its last try a job has none.
        for key, maker, done in _round(workers, jobs, last=last):
            if done[0].status == "error" and not last:
                again.append((key, maker))
            else:
                yield key, done
        jobs = again


def _round(
    workers: Workers, jobs: Iterable[tuple[str, Maker]], *, last: bool
) -> Iterator[tuple[str, Maker, Done]]:
    running: dict[Future[Done], tuple[str, Maker]] = {}

    def finished() -> Iterator[tuple[str, Maker, Done]]:
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            error = "it was cancelled" if future.cancelled() else future.exception()
            done = (harness_error(f"a worker was lost ({error})"), {}) if error else future.result()
            yield *running.pop(future), done

    for key, maker in jobs:
        running[workers.submit(replace(maker(), last_try=last))] = key, maker
        while len(running) >= (1 if last else workers.width):
            yield from finished()
    while running:
        yield from finished()
