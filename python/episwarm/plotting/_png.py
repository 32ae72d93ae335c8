"""A figure as a file's bytes."""

import io

import matplotlib.pyplot as plt
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure


def to_png(figure: Figure) -> bytes:
    """Closes the figure. `savefig` would draw it twice, the first time only to lay it out."""
    picture = io.BytesIO()
    plt.close(figure)
    figure.set_dpi(130)
    FigureCanvasAgg(figure).print_png(picture, pil_kwargs={"compress_level": 3})  # type: ignore[no-untyped-call]
    return picture.getvalue()
