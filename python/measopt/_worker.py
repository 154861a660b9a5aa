"""Runs the C++ core on a second thread, since Python only handles Ctrl-C while the main one is free.

The waiting thread shows the progress, and runs the errands that the core sends it. A user's simulator is
one: many can only be called on the thread that started them.
"""

import math
import os
import sys
import threading
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any, TypeVar

from measopt import _core
from measopt._arguments import as_count
from measopt._options import Options, Progress, make_call

T = TypeVar("T")


class ProgressLine:
    """Shown from the second second on, if at all."""

    def __init__(self, is_shown: bool) -> None:
        self.is_shown, self.width = is_shown, 0
        self.began = monotonic()
        self.calls = self.calls_done = 0
        self.search = ""

    def show_search(self, now: Progress) -> None:
        best = f"  best {now.objective:.6g}" if math.isfinite(now.objective) else ""
        best += f"  gap {now.gap:.3%}" if math.isfinite(now.gap) else ""
        self.search = f"budget {now.budget:g}  {now.nodes} nodes{best}  "
        self.show("")

    def show_integration(
        self, seconds: float, done: int, tables: int, number: int, time: float, evaluations: int
    ) -> None:
        if evaluations:
            self.show(f"fitting: {evaluations} evaluations of the model")
        elif number:
            self.show(f"integrating: {done} of {tables} done, pass {number} at time {time:.4g}")

    def count_calls(self, asked: int = 0, done: int = 0) -> None:
        self.calls += asked
        self.calls_done += done
        self.show(f"simulating: {self.calls_done} of {self.calls} calls done")

    def show(self, text: str) -> None:
        if self.is_shown and (seconds := monotonic() - self.began) >= 1:
            line = f"{seconds:.0f} s  {self.search}{text}".rstrip()
            print(f"\r{line:{self.width}}", end="", file=sys.stderr, flush=True)
            self.width = len(line)

    def clear(self) -> None:
        if self.width:
            print(f"\r{'':{self.width}}\r", end="", file=sys.stderr, flush=True)


class _Errands:
    """What the core's thread wants done on the waiting one."""

    current = threading.local()

    def __init__(self, line: ProgressLine) -> None:
        self.line = line
        self.queue: SimpleQueue[tuple[Callable[[ProgressLine], Any], Future[Any]] | None] = SimpleQueue()
        self.reply: Future[Any] | None = None

    def serve(self, work: Future[Any], declining: bool = False) -> None:
        """In short waits, since Python only handles Ctrl-C between them."""
        while not work.done():
            if self.reply is not None and not self.reply.done():
                self.reply.set_result(None)
            with suppress(Empty):
                if request := self.queue.get(timeout=0.1):
                    errand, self.reply = request
                    self.reply.set_result(None if declining else errand(self.line))


def on_waiting_thread(errand: Callable[[ProgressLine], T]) -> T | None:
    """From the core's thread. None if the user has stopped the work."""
    errands: _Errands | None = getattr(_Errands.current, "errands", None)
    if errands is None:
        return errand(ProgressLine(False))
    reply: Future[T | None] = Future()
    errands.queue.put((errand, reply))
    return reply.result()


def _wait_for(
    work: Callable[[], T], stop: Callable[[], None], line: ProgressLine, on_ctrl_c: str | None
) -> T:
    """Ctrl-C gives the work's result so far and the warning `on_ctrl_c`; without one, it is raised."""
    errands = _Errands(line)

    def task() -> T:
        _Errands.current.errands = errands
        return work()

    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(task)
        try:
            future.add_done_callback(lambda _: errands.queue.put(None))
            errands.serve(future)
        except KeyboardInterrupt:
            if on_ctrl_c is None:
                raise
            warnings.warn(on_ctrl_c, stacklevel=4)
        finally:
            stop()
            errands.serve(future, declining=True)
            line.clear()
    return future.result()


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def read(
    work: Callable[[_core.Loading], T],
    threads: int | None = None,
    progress: bool | None = None,
    fit: str | None = None,
) -> T:
    """Runs a study's model, with any earlier `fit` of its data. Ctrl-C stops it, and is raised as usual."""
    loading, line = _core.Loading(), ProgressLine(_is_watched() if progress is None else bool(progress))
    loading.threads = min(os.cpu_count() or 1, 256) if threads is None else as_count(threads, "threads")
    if fit is not None:
        loading.use_fit(fit)
    if line.is_shown:
        loading.report_to(line.show_integration)
    return _wait_for(lambda: work(loading), loading.stop, line, None)


def run(
    work: Callable[[_core.Call], T], options: Options, budgets: Sequence[float] = (), relax: bool = False
) -> T:
    """Answers a question. Ctrl-C stops the search, which keeps what it has."""
    call, progress = make_call(options, budgets, relax), options.get("progress", _is_watched())
    line = ProgressLine(bool(progress) and not callable(progress))
    if progress:
        listener = progress if callable(progress) else line.show_search
        call.report_to(lambda *figures: listener(Progress(*figures)))
    return _wait_for(
        lambda: work(call), call.stop, line, "interrupted; the results hold the best plans so far"
    )
