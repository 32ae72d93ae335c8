"""The progress bar of long work, in terminal and notebook."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Called with the work done and the work there is in all, if that is known.
Advance = Callable[[int, int | None], None]

# Guard: work that ends sooner shows no bar.
_QUIET_SECONDS = 1.0


@contextmanager
def progress_bar(label: str, show: bool | None, unit: str = "it") -> Iterator[Advance]:
    """With `show=None`, a bar appears only on long work that somebody is watching."""
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not (watched if show is None else show):
        yield lambda done, total: None
        return

    with warnings.catch_warnings():
        # Without ipywidgets tqdm warns, then draws a text bar, which serves as well.
        warnings.simplefilter("ignore")
        from tqdm.auto import tqdm

    with tqdm(desc=label, unit=unit, delay=0 if show else _QUIET_SECONDS, leave=bool(show)) as bar:

        def advance(done: int, total: int | None) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield advance
