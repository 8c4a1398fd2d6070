"""What a column's title says: its words, its unit, and whether it names an index or a time."""

import re

METRES = {"mm": 1e-3, "cm": 1e-2, "dm": 0.1, "m": 1.0, "km": 1e3, "ft": 0.3048}
_UNIT_NAMES = {"meter": "m", "meters": "m", "metre": "m", "metres": "m", "feet": "ft"}
_LENGTH = re.compile(rf"(?:^|[\s_(\[/]+)({'|'.join([*METRES, *_UNIT_NAMES])})[)\]]?$", re.I)
_UNIT = re.compile(
    r"[(\[].*[)\]]|(?:[kcmµμun]?[gmlsva]|deg|°[cf]?|%|-|db|dbm|k?hz|h?pa|ft|sec|min|h|unit|units"
    r"|ts|rn|avg|smp|\w{1,4}/\w{1,4}|[cf]|met(er|re)s?)[²³23]?",
    re.I,
)

# Titles that programs give to the column that only numbers or names the rows.
INDEXES = frozenset(["", "index", "idx", "unnamed0", "rownames", "rowname", "rowid", "id", "obs"])
LABELS = INDEXES | {
    "name",
    "names",
    "sample",
    "item",
    "user",
    "subject",
    "case",
    "gene",
    "year",
    "country",
}
_CODES = frozenset(
    ["postcode", "postal", "zip", "zipcode", "plz", "fips", "phone", "telephone", "tel", "fax"]
    + ["sku", "ean", "upc", "isbn", "barcode"]
)
_SERIALS = frozenset(
    ["no", "nr", "num", "number", "serial", "key", "ref", "account", "sample", "subject", "patient"]
    + ["respondent", "participant"]
)
# What stands in the corner of a grid, above the names of its rows.
CORNERS = LABELS | {"region", "state", "city", "site", "station", "store", "product", "species"}
TIMES = frozenset(["time", "timestamp", "date", "datetime", "ts", "epoch", "stamp", "unixtime"])
# Words that mark a number as being about another one, or about the record itself.
SIDELINES = TIMES | {"year", "seq", "sequence", "rssi", "snr", "quality", "type", "status", "flag"}
QUALIFIERS = frozenset(
    ["std", "sd", "stdev", "err", "error", "var", "variance", "sigma", "cov", "true", "truth", "gt"]
)


def key(title: str) -> str:
    """A column title without case, spacing, punctuation or a unit in brackets."""
    return re.sub(r"[\W_]+", "", re.sub(r"[(\[].*?[)\]]", "", title[:200]).casefold())


def words(title: str) -> list[str]:
    """As in distance_uwb, userId or protein1."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title[:200])
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def without_unit(title: str) -> str:
    return _LENGTH.sub("", title[:200]) or title


def length_unit(title: str) -> str:
    """The unit of length that a title such as "range_mm" states, or nothing."""
    match = _LENGTH.search(title[:200])
    return _UNIT_NAMES.get(match[1].lower(), match[1].lower()) if match else ""


def is_unit(cell: str) -> bool:
    return _UNIT.fullmatch(cell[:200]) is not None


def is_identifier(title: str) -> bool:
    return key(title) in INDEXES or words(title)[-1:] in (["id"], ["index"])


def is_code(title: str) -> bool:
    """Such as Postcode or phone: whole numbers below it stand for things, and measure nothing."""
    found = words(title)
    return not _CODES.isdisjoint(found) or found[-1:] in (["id"], ["code"])


def is_serial(title: str) -> bool:
    """Such as PatientNo. It may also be a count, as in "cell number", so the cells must agree."""
    last = "".join(words(title)[-1:])
    return last in _SERIALS or "#" in (title[:1], title[-1:])


def is_automatic(title: str) -> bool:
    """Such as V1 or 0, which a program gives for want of a title; or none at all."""
    return re.fullmatch(r"((v|x|var|col|column)[ _.]?)?\d+|", title, re.IGNORECASE) is not None


def is_time(title: str) -> bool:
    return key(title) == "t" or not TIMES.isdisjoint(words(title))


def are_twins(one: str, other: str) -> bool:
    """Such as person1 and person2, or gene_a and gene_b: the titles of a pair's two ends."""
    first, second = words(one), words(other)
    differing = [(a, b) for a, b in zip(first, second, strict=False) if a != b]
    ends = (("1", "2"), ("a", "b"), ("i", "j"), ("from", "to"), ("left", "right"))
    return len(first) == len(second) > 1 and len(differing) == 1 and differing[0] in ends
