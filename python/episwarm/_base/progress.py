"""The progress bar of long work, in terminal and notebook."""

import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar

# Called with the work done and the work there is in all, if that is known.
Advance = Callable[[int, int | None], None]

# Guard: work that ends sooner shows no bar. After that it is redrawn so often.
_QUIET_SECONDS, _TICK_SECONDS = 1.0, 0.25

_is_within = ContextVar("is_within", default=False)


@contextmanager
def progress_bar(label: str, show: bool | None, unit: str | None = "it") -> Iterator[Advance]:
    """With `show=None`, a bar appears only on long work that somebody is watching.

    Work that is part of other work then has none. Without a `unit`, it shows only the time.
    """
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    is_shown = watched and not _is_within.get() if show is None else show
    with ExitStack() as stack:
        stack.callback(_is_within.reset, _is_within.set(True))
        yield stack.enter_context(_bar(label, bool(show), unit)) if is_shown else _ignore


def _ignore(done: int, total: int | None) -> None:
    pass


@contextmanager
def _bar(label: str, is_asked_for: bool, unit: str | None) -> Iterator[Advance]:
    with warnings.catch_warnings():
        # Without ipywidgets tqdm warns, then draws a text bar, which serves as well.
        warnings.simplefilter("ignore")
        from tqdm.auto import tqdm

    with tqdm(
        desc=label,
        unit=unit or "",
        bar_format=None if unit else "{desc}: {elapsed}",
        delay=0 if is_asked_for else _QUIET_SECONDS,
        leave=is_asked_for,
        miniters=0,
        smoothing=0,
    ) as bar:
        ended, drawing = threading.Event(), threading.Lock()

        def advance(done: int, total: int | None) -> None:
            with drawing:
                bar.total = total
                bar.update(done - bar.n)

        def tick() -> None:
            # One step of the work may take many seconds.
            while not ended.wait(_TICK_SECONDS):
                with drawing:
                    bar.update(0)

        clock = threading.Thread(target=tick, daemon=True)
        clock.start()
        try:
            yield advance
        finally:
            ended.set()
            clock.join()
