"""Warnings and progress. The compiled part calls `warn` and `report`."""

import functools
import inspect
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeAlias, TypeVar

Listener: TypeAlias = Callable[[float], object]
Progress: TypeAlias = Listener | bool | None
_P = ParamSpec("_P")
_R = TypeVar("_R")

_SECONDS_WITHOUT_BAR = 1.0
_listener: ContextVar[Listener] = ContextVar("listener", default=lambda _: None)


def warn(message: str) -> None:
    """A UserWarning at the line that called the package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def report(fraction: float) -> None:
    _listener.get()(fraction)


@contextmanager
def listening(listener: Listener) -> Iterator[Listener]:
    """Sends the reports to another listener, and gives the one before."""
    outer, token = _listener.get(), _listener.set(listener)
    try:
        yield outer
    finally:
        _listener.reset(token)


def in_steps(work: Callable[[Any], _R], items: Sequence[Any]) -> list[_R]:
    """Each item gets an equal share of the progress."""
    results: list[_R] = []
    with listening(lambda fraction: outer((len(results) + fraction) / len(items))) as outer:
        for item in items:
            results.append(work(item))
    return results


def shows_progress(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Serves the function's keyword argument `progress`."""

    @functools.wraps(function)
    def watched(*arguments: _P.args, **keywords: _P.kwargs) -> _R:
        progress: Any = keywords.get("progress")
        if progress is None:
            progress = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        if not (callable(progress) or isinstance(progress, bool)):
            raise TypeError("progress is True, False, or a function of the fraction that is done")
        start, done, line = time.monotonic(), 0.0, ""

        def hear(fraction: float) -> None:
            nonlocal done, line
            done = max(done, min(fraction, 1.0))
            if callable(progress):
                progress(done)
            elif progress and time.monotonic() - start >= _SECONDS_WITHOUT_BAR:
                before, line = line, f"[{'#' * int(25 * done):.<25}] {int(100 * done)}% {function.__name__}"
                print("" if line == before else "\r" + line, end="", file=sys.stderr, flush=True)

        try:
            with listening(hear):
                result = function(*arguments, **keywords)
            hear(1.0)
            return result
        finally:
            if line:
                print("\r" + " " * len(line) + "\r", end="", file=sys.stderr, flush=True)

    return watched
