"""The second stage of `grade`: findings are added to a class whose scores are out, while staff may be marking it."""

import time
from collections.abc import Callable

from .._decisions import open_record
from .._report import Summary
from .inputs import load_inputs
from .published import note_undiagnosed
from .publishing import publish_all
from .running import Runs
from .workers import Workers, dispatch

_LEAST_PAUSE_SECONDS, _PAUSE_PER_SECOND = 15, 20


def diagnose_class(runs: Runs, workers: Workers, progress: Callable[[int, int], None]) -> Summary:
    """It publishes now and then, but seldom enough to cost little in a large class."""
    total, due = len(runs.undiagnosed), time.monotonic() + _LEAST_PAUSE_SECONDS
    for key, done in dispatch(workers, list(runs.undiagnosed.items())):
        runs.finish_diagnosis(key, done)
        progress(total - len(runs.undiagnosed), total)
        if runs.undiagnosed and (start := time.monotonic()) > due:
            _publish(runs)
            due = time.monotonic() + max(_LEAST_PAUSE_SECONDS, _PAUSE_PER_SECOND * (time.monotonic() - start))
    return _publish(runs)


def _publish(runs: Runs) -> Summary:
    """From what is stored now, as a decision or a `rescore` may have come meanwhile."""
    store = runs.store
    with store.writing(), open_record(store) as record:
        note_undiagnosed(store, len(runs.undiagnosed))
        summary = publish_all(record, load_inputs(store, {}, may_use_copies=True), keeps_changes=True).summary
    assert summary
    return summary
