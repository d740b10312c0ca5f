"""A figure as the same small PNG on every run."""

from io import BytesIO

from matplotlib.figure import Figure
from PIL import Image

_DOTS_PER_INCH = 300
_COLOURS = 64


def png_bytes(figure: Figure) -> bytes:
    """A palette keeps the file small, and writing it afresh drops Matplotlib's tags."""
    drawn, written = BytesIO(), BytesIO()
    figure.savefig(drawn, format="png", dpi=_DOTS_PER_INCH, facecolor="white", pil_kwargs={"compress_level": 0})
    with Image.open(drawn) as image:
        few = image.convert("RGB").quantize(_COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    few.save(written, format="png", optimize=True, dpi=(_DOTS_PER_INCH, _DOTS_PER_INCH))
    return written.getvalue()
