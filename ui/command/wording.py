"""The library's messages in the shell's words: flags in place of arguments."""

import re
from collections.abc import Collection

# The flags that stand for an argument of another name.
_FLAGS = {
    "n_communities": "--groups",
    "n_components": "--dimensions",
    "rho_share": "--regularization",
}
# A message may open with the data that is at fault.
_SUBJECTS = {
    "adjacency": "The graph",
    "dissimilarities": "The table of dissimilarities",
    "distances": "The list of ranges",
    "image": "The picture",
    "pairs": "The list of measurements",
    "sequences": "The file's sequences",
    "shape": "The table's size",
    "values": "The table",
}
_OTHERS = {
    "Leave out n_communities": "Leave out --groups",
    "Give the noise": "Give --noise",
    " without rho,": ",",
    "Embed a sample, and `place` the rest": "Embed a sample",
    "assume has the unit": "--assume has the unit",
    "; raise it to go further": "; raise --time-limit to go further",
}
_KEYWORD = re.compile(r"""(?<![\w-])([a-z_]+)=(?:["'](\w+)["']|(\d+))""")
_NO_COLUMN = re.compile(r"there is no column (-?\d+) for")


def for_shell(message: str, flags: Collection[str]) -> str:
    """Such as `Use --method auto` for `Use method="auto"`, if that is among the `flags`."""

    def flag(name: str) -> str | None:
        own = _FLAGS.get(name, f"--{name.replace('_', '-')}")
        return own if own in flags else None

    def keyword(match: re.Match[str]) -> str:
        return f"{own} {match[2] or match[3]}" if (own := flag(match[1])) else match[0]

    for words, ours in _OTHERS.items():
        message = message.replace(words, ours)
    message = _KEYWORD.sub(keyword, message)
    if opening := re.match(r"[a-z_]+(?=[ :])", message):
        name = opening[0]
        message = message.replace(name, _SUBJECTS.get(name) or flag(name) or name, 1)
    return _NO_COLUMN.sub(lambda found: f"there is no column {int(found[1]) + 1} for", message)
