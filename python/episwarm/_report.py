"""One self-contained HTML page: data notes, fit, Rt, forecast and warnings."""

from __future__ import annotations

import base64
from collections.abc import Iterable
from html import escape
from os import PathLike

from ._errors import ModelError
from ._predictive import Forecast
from ._version import package_version
from ._writing import write_text
from .fitting import Fit, summary_html

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 56rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h2 { border-bottom: 1px solid #ddd; margin-top: 2rem; }
img { max-width: 100%; }
table { display: block; overflow-x: auto; border-collapse: collapse; font-size: 0.9rem;
        font-variant-numeric: tabular-nums; white-space: nowrap; }
th, td { padding: 0.15rem 0.7rem; text-align: right; }
tbody tr:nth-child(odd) { background: #f4f4f4; }
footer { margin-top: 2rem; color: #666; font-size: 0.85rem; }
"""


def report(
    path: str | PathLike[str], *, fit: Fit | None = None, forecast: Forecast | None = None
) -> None:
    """Write a fit, a forecast or both as one HTML file that needs nothing else."""
    from .plotting import to_png

    write_report(
        path,
        None if fit is None else (fit, to_png(fit.plot())),
        None if forecast is None else (forecast, to_png(forecast.plot())),
    )


def write_report(
    path: str | PathLike[str],
    fitted: tuple[Fit, bytes] | None,
    ahead: tuple[Forecast, bytes] | None,
) -> None:
    """Each result comes with its plot, as a PNG."""
    first = ahead or fitted
    if first is None:
        raise ModelError("A report needs a fit, a forecast or both.")
    data = first[0].data
    parts = []
    if ahead is not None:
        forecast, picture = ahead
        chart = _image(picture, "Recent counts, and the forecast's median and intervals")
        parts += ["<h2>Forecast</h2>", chart, forecast._repr_html_()]
    if fitted is not None:
        fit, picture = fitted
        chart = _image(picture, "Reported counts with the fitted curves")
        parts += ["<h2>Fit</h2>", chart, summary_html(fit, warnings=False)]
        parts += ["<h2>Warnings</h2>", _items(fit.warnings, "The fit has none.")]
    parts += ["<h2>Data</h2>", f"<p>{escape(repr(data).splitlines()[0])}</p>"]
    parts.append(_items(data.notes, "Nothing was found odd or changed."))
    title = escape(f"{data.name or 'Outbreak'}, to {data.frame.index[-1]:%Y-%m-%d}")
    page = (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>{_STYLE}</style></head>\n<body><h1>{title}</h1>\n"
        + "\n".join(parts)
        + f"\n<footer>Made with episwarm {package_version()}.</footer></body></html>\n"
    )
    write_text(path, page)


def _items(texts: Iterable[str], otherwise: str) -> str:
    items = "".join(f"<li>{escape(text)}</li>" for text in texts)
    return f"<ul>{items}</ul>" if items else f"<p>{otherwise}</p>"


def _image(picture: bytes, description: str) -> str:
    encoded = base64.b64encode(picture).decode()
    return f'<img alt="{description}" src="data:image/png;base64,{encoded}">'
