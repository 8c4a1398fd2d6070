"""Which encoding a file's bytes are in."""

import codecs
import re

from charset_normalizer import from_bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949"]


def find_encoding(data: bytes) -> tuple[str, bool]:
    """The encoding, and whether it is only a guess."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding, False
    head = data[:2000]
    if 4 * head.count(0) > len(head):
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be", False
    try:
        data.decode()
    except UnicodeDecodeError:
        # A code page almost never makes valid UTF-8 of most of its accents.
        foreign = re.sub(r"[\x00-\x7f]+", "", data[: 2**20].decode(errors="replace"))
        if foreign and 3 * foreign.count("\ufffd") <= len(foreign):
            return "utf-8", True
        return _code_page(data[: 2**22]), True
    return "utf-8", False


def _code_page(data: bytes) -> str:
    # Detectors are erratic on tables, which hold few words. Accents that stand alone among
    # ASCII letters are nearly always Western European.
    foreign = b"\n".join([line for line in data.splitlines() if not line.isascii()][:500])
    high = [byte > 127 for byte in foreign]
    in_runs = sum(a and b and c for a, b, c in zip(high, high[1:], high[2:], strict=False))
    if 5 * in_runs < sum(high) and not set(data) & {0x81, 0x8D, 0x8F, 0x90, 0x9D}:
        return "cp1252"
    best = from_bytes(foreign, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"
