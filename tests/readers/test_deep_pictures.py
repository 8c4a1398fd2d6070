"""Pictures of more than 8 bits, with alpha, or stored in another orientation."""

import io
import struct
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

from datasets import read_image

COLOUR = np.random.default_rng(0).integers(0, 256, (6, 8, 3), dtype=np.uint8)
COLOUR[0, -1], COLOUR[1, -1] = 0, 255
TWELVE = np.round(COLOUR / 255 * 4095).astype(np.uint16)
SHOWN = np.broadcast_to(np.arange(8) > 2, (6, 8))


def saved(write):
    write(file := io.BytesIO())
    return file


def png16(array):
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    height, width, channels = array.shape
    head = struct.pack(">IIBBBBB", width, height, 16, {2: 4, 3: 2, 4: 6}[channels], 0, 0, 0)
    rows = zlib.compress(b"".join(b"\0" + row.astype(">u2").tobytes() for row in array))
    chunks = map(chunk, (b"IHDR" + head, b"IDAT" + rows, b"IEND"))
    return io.BytesIO(b"\x89PNG\r\n\x1a\n" + b"".join(chunks))


def tiff(array, **options):
    options = {"photometric": "rgb" if array.shape[-1] in (3, 4) else "minisblack"} | options
    return saved(lambda file: tifffile.imwrite(file, array, **options))


def lzw(array, byteorder="<", **options):
    """tifffile writes no LZW by itself, so the strip is coded here, a literal at a time."""
    raw = array.astype(byteorder + "u2").tobytes()
    codes = [code for start in range(0, len(raw), 200) for code in (256, *raw[start : start + 200])]
    bits = "".join(f"{code:09b}" for code in [*codes, 257])
    strip = np.packbits(list(map(int, bits))).tobytes()
    file = tiff(array, byteorder=byteorder, **options)
    start = file.seek(0, io.SEEK_END)
    file.write(strip)
    file.seek(0)
    with tifffile.TiffFile(file) as opened:
        for tag, value in {259: 5, 273: start, 279: len(strip)}.items():
            opened.pages.first.tags[tag].overwrite(value)
    return file


@pytest.mark.parametrize("write", [png16, tiff, lzw, lambda array: lzw(array, ">")])
def test_twelve_bits_of_colour_keep_their_levels(write):
    assert np.array_equal(read_image(write(TWELVE)).pixels, COLOUR)


@pytest.mark.parametrize("write", [png16, tiff, lzw, lambda a: saved(lambda f: np.save(f, a))])
def test_deep_colour_is_laid_over_white(write):
    picture = read_image(write(np.dstack([TWELVE, SHOWN * np.uint16(65535)])))
    assert np.array_equal(picture.pixels, np.where(SHOWN[..., None], COLOUR, 255))


@pytest.mark.parametrize("write", [png16, lambda array: tiff(array, extrasamples=[2])])
def test_deep_grey_is_laid_over_white(write):
    picture = read_image(write(np.dstack([TWELVE[..., 0], SHOWN * np.uint16(4095)])))
    assert np.array_equal(picture.pixels[..., 1], np.where(SHOWN, COLOUR[..., 0], 255))


def test_a_fourth_band_is_not_taken_for_alpha():
    picture = read_image(tiff(np.dstack([TWELVE, SHOWN * np.uint16(65535)]), extrasamples=[0]))
    assert np.array_equal(picture.pixels, COLOUR)


@pytest.mark.parametrize("write", [tiff, lzw])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_deep_tiff_is_turned_as_pillow_turns_a_plain_one(write, orientation):
    plain = Image.fromarray(COLOUR)
    plain.getexif()[274] = orientation
    picture = read_image(write(TWELVE, extratags=[(274, "H", 1, orientation)]))
    assert np.array_equal(picture.pixels, ImageOps.exif_transpose(plain))


@pytest.mark.parametrize(
    ("write", "levels"), [(tiff, COLOUR), (tiff, TWELVE), (lzw, TWELVE), (tiff, COLOUR / 255)]
)
def test_the_least_level_is_white_where_the_file_says_so(write, levels):
    picture = read_image(write(levels[..., 0], photometric="miniswhite"))
    assert np.array_equal(picture.pixels[..., 0], 255 - COLOUR[..., 0])


@pytest.mark.parametrize(("format", "mode"), [("PNG", "RGBA"), ("PNG", "LA"), ("TIFF", "LA")])
@pytest.mark.parametrize("paint", [0, 255])
def test_a_drawing_stands_out_from_its_transparent_ground(format, mode, paint):
    drawing = np.dstack([np.full((6, 8, 3), paint), SHOWN * 255]).astype(np.uint8)
    file = saved(lambda file: Image.fromarray(drawing).convert(mode).save(file, format))
    assert np.array_equal(read_image(file).pixels[..., 0], np.where(SHOWN, paint, 255 - paint))


def test_an_alpha_that_hides_everything_is_ignored():
    hidden = Image.fromarray(np.dstack([COLOUR, np.zeros((6, 8), np.uint8)]))
    picture = read_image(saved(lambda file: hidden.save(file, "PNG")))
    assert np.array_equal(picture.pixels, COLOUR) and "alpha" in picture.warnings[0]
