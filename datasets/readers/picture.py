"""Read a picture."""

from scipy import sparse

from ..files import File, load
from ..formats.arrays import stored_array
from ..formats.rasters import FORMATS, read_raster, to_rgb
from ..formats.signatures import recognise
from ..records import Picture
from ..report import Assumptions, reporting

_RASTERS, _ARRAYS = ("picture", "tiff"), ("npy", "npz", "mat")
_NEEDED = f"a picture, as one of {', '.join(FORMATS)}"


def read_image(file: File, *, assume: Assumptions | None = None) -> Picture:
    """Read a picture. It is turned upright, and anything transparent is laid over white.

    A white drawing, which would be lost on white, is laid over black.

    Parameters
    ----------
    file : a path or a binary file, which may be compressed.
    assume : answers in place of the reader's guesses, as in the result's `alternatives`.

    Returns
    -------
    A `Picture` with 8 bits in each channel, whose `pixels` are as `segment` takes them.

    Examples
    --------
    >>> import io
    >>> read_image(io.BytesIO(b"P3 2 1 255 255 0 0 0 0 255 ")).pixels.tolist()
    [[[255, 0, 0], [0, 0, 255]]]
    """
    with reporting(assume) as report:
        contents = load(file, report)
        format = recognise(contents, _RASTERS + _ARRAYS, _NEEDED)
        if format in _RASTERS:
            pixels = read_raster(contents, format)
        elif format in _ARRAYS and not sparse.issparse(array := stored_array(contents, format)):
            pixels = to_rgb(contents, array)
        else:
            raise contents.error(f"this is not a picture. What is needed here is {_NEEDED}.")
    summary = f"A picture of {pixels.shape[1]:,} × {pixels.shape[0]:,} pixels."
    return Picture(pixels=pixels, **report.fields(summary))
