"""A figure as the same small PNG on every run."""

from io import BytesIO

import matplotlib.style
from matplotlib.figure import Figure
from PIL import Image
from PIL.PngImagePlugin import PngInfo

_DOTS_PER_INCH = 300
_COLOURS = 64


def png_bytes(figure: Figure, comment: str = "") -> bytes:
    """A palette keeps the file small, and writing it afresh drops Matplotlib's tags."""
    drawn, written = BytesIO(), BytesIO()
    with matplotlib.style.context("default"):  # Whatever the user's matplotlibrc says.
        figure.savefig(drawn, format="png", dpi=_DOTS_PER_INCH, pil_kwargs={"compress_level": 0})
    with Image.open(drawn) as image:
        few = image.convert("RGB").quantize(_COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    tags = PngInfo()
    tags.add_text("Comment", comment)
    few.save(written, format="png", pnginfo=tags, optimize=True, dpi=(_DOTS_PER_INCH, _DOTS_PER_INCH))
    return written.getvalue()
