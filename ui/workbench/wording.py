"""The library's messages in the page's words: controls and options in place of arguments."""

import re

from ui.workbench.controls import Choice, Slider
from ui.workbench.settings import Settings

# A message may open with the argument that is at fault.
_SUBJECTS = {
    "adjacency": "The graph",
    "anchors": "The list of anchors",
    "data": "The table",
    "dissimilarities": "The table of dissimilarities",
    "distances": "The list of ranges",
    "features": "The table",
    "fixed": "The selection",
    "image": "The picture",
    "n_atoms": "The number of atoms",
    "pairs": "The list of measurements",
    "scribbles": "Your drawing",
    "sequences": "The file's sequences",
    "values": "The table",
}
# The controls that stand for an argument of another name.
_CONTROLS = {
    "n_communities": "groups",
    "n_components": "components",
    "n_neighbors": "neighbours",
    "n_nonzero": "nonzero",
    "rank": "fit_rank",
}
# Remedies that only a program can take up, and other words of the library.
_OTHERS = {
    "The callback stopped": "You stopped",
    "use max_cut": "choose the task Max cut",
    "but shape is": "but its size is",
    " Give the noise to replace it.": "",
    "Give the noise, or ": "You could ",
}
_KEYWORD = re.compile(r"""\b([Uu]se )?(\w+)=["'](\w+)["']""")
_QUOTED = re.compile(r"""(?:the method )?["'](\w+)["']""")
_NOTHING_GIVEN = re.compile(r"(: give at least one|\. Add (pairs|ranges) that)[^.]*\.$")


def for_page(message: str, settings: Settings) -> str:
    """Such as `Set Method to “Auto”` for `Use method="auto"`."""
    controls = {name: setting.control for name, setting in settings.used.items()}
    choices = {name: c for name, c in controls.items() if isinstance(c, Choice)}

    def keyword(match: re.Match[str]) -> str:
        use, name, value = match.groups()
        if name not in choices:
            return match[0]
        label, option = choices[name].label, choices[name].options.get(value, value)
        if use:
            return f"{'Set' if use[0] == 'U' else 'set'} {label} to “{option}”"
        return f"{label} “{option}”"

    def option(match: re.Match[str]) -> str:
        offered = (choices[name].options for name in ("method", "loss") if name in choices)
        return next((f"“{labels[match[1]]}”" for labels in offered if match[1] in labels), match[0])

    message = _QUOTED.sub(option, _KEYWORD.sub(keyword, message))
    if opening := re.match(r"[a-z_]+(?=[ :])", message):
        name = opening[0]
        control = controls.get(_CONTROLS.get(name, "")) or controls.get(name)
        message = message.replace(name, _SUBJECTS.get(name, control.label if control else name), 1)
    for name, words in _OTHERS.items():
        message = message.replace(name, words)
    sliders = [control for control in controls.values() if isinstance(control, Slider)]
    if measured := [slider.label for slider in sliders if slider.resamples or slider.reaches]:
        message = _NOTHING_GIVEN.sub(f". Raise {' or '.join(measured)}.", message)
    return message
