"""Write docs/reference/ from the docstrings. Run it with `make reference`."""

import dataclasses
import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import datasets
import solvers
from solvers import estimators
from solvers.internal import DECLARED, Method, parameters

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "reference"
PACKAGES = {"solvers": solvers, "estimators": estimators, "datasets": datasets}

_SECTION = re.compile(r"(?:^|\n\n)([A-Z][\w ]+)\n-{3,}\n")
_ENTRY = re.compile(r"(\w+(?:, \w+)*) : (.*)", re.S)
_WIDTH = 96


def sections(thing: Any) -> dict[str, str]:
    """A docstring's parts by their headings. The first has none."""
    first, *rest = _SECTION.split(inspect.getdoc(thing) or "")
    return {"": first, **dict(zip(rest[::2], rest[1::2], strict=True))}


def entries(section: str) -> list[tuple[list[str], str]]:
    """The names and the words of each line "a, b : words". Other paragraphs have no names."""
    found: list[tuple[list[str], str]] = []
    for paragraph in section.split("\n\n"):
        if not _ENTRY.match(paragraph):
            found.append(([], paragraph))
            continue
        for entry in re.split(r"\n(?=\S)", paragraph):
            names, words = _ENTRY.findall(entry)[0]
            found.append((names.split(", "), " ".join(words.split())))
    return found


def _escaped(words: str) -> str:
    """Outside code, Markdown would take these characters for markup."""
    parts = re.split(r"(`[^`]*`)", words)
    parts[::2] = [re.sub(r"([|<*])", r"\\\1", part) for part in parts[::2]]
    return "".join(parts)


def _signature(name: str, thing: Any) -> str:
    """Without annotations, whose printed form changes with NumPy's version."""
    bare = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(thing).parameters.values()
        if parameter.name != "self"
    ]
    return f"{name}{inspect.Signature(bare)}"


def _wrapped(signature: str) -> str:
    lines = [""]
    for part in re.split(r"(?<=, )", signature):
        if len(lines[-1] + part) > _WIDTH:
            lines.append("    ")
        lines[-1] += part
    return "\n".join(line.rstrip() for line in lines)


def _docstring(thing: Any) -> Iterator[str]:
    for heading, body in sections(thing).items():
        if heading == "Examples":
            yield f"```pycon\n{body}\n```"
        elif heading in ("", "Returns"):
            yield ("**Returns.** " if heading else "") + _escaped(body)
        else:
            found = entries(body)
            yield from (_escaped(words) for names, words in found if not names)
            rows = [
                f"| `{'`, `'.join(names)}` | {_escaped(words)} |" for names, words in found if names
            ]
            yield "\n".join([f"| {heading} | Meaning |", "|---|---|", *rows])


def _is_ours(thing: Any) -> bool:
    return thing.__module__.split(".")[0] in ("solvers", "datasets")


def _members(kind: type) -> Iterator[str]:
    if dataclasses.is_dataclass(kind):
        fields = (field.name for field in dataclasses.fields(kind))
        yield "Fields: " + ", ".join(f"`{name}`" for name in fields if name[0] != "_") + "."
    methods = []
    for name, method in inspect.getmembers(kind, inspect.isfunction):
        if name[0] != "_" and _is_ours(method):
            words = _escaped(" ".join((method.__doc__ or "").split()))
            methods.append(f"- `{_signature(name, method)}` {words}".strip())
    if methods:
        yield "\n".join(methods)


def _declared(kind: type) -> Iterator[str]:
    """What a method or a loss says about its own parameters, and a method about its steps."""
    rows = [
        f"| `{name}` | {p.symbol} | {_escaped(f'{p.label}. {p.help}')} "
        + (f"One of {', '.join(map(repr, p.options))}. |" if p.options else "|")
        for name, p in parameters(kind).items()
    ]
    yield "\n".join(["| Parameter | Symbol | Meaning |", "|---|---|---|", *rows])
    forms = [method for method in DECLARED if type(method) is kind]
    for lines, (method, *_) in _by_lines(forms).items():
        titles = " and ".join(form.title for form in forms if tuple(form.lines) == lines)
        yield f"**An iteration of {titles}.** {_escaped(method.symbols)}"
        yield "\n".join(f"{n}. `{x.formula}` {_escaped(x.words)}" for n, x in enumerate(lines, 1))
        for heading, items in (("Metric", method.reports), ("Variable", method.variables)):
            rows = [f"| `{name}` | {_escaped(words)} |" for name, words in items.items()]
            yield "\n".join([f"| {heading} | Meaning |", "|---|---|", *rows])
    for method in forms:
        yield f"**{method.title}, with `printed=True`.** {_escaped(' '.join(method.departures))}"


def _by_lines(forms: list[Method]) -> dict[tuple[Any, ...], list[Method]]:
    grouped: dict[tuple[Any, ...], list[Method]] = {}
    for form in forms:
        grouped.setdefault(tuple(form.lines), []).append(form)
    return grouped


def page(package: ModuleType) -> str:
    """Functions first, and then classes."""
    names = sorted(package.__all__, key=lambda name: inspect.isclass(getattr(package, name)))
    parts = [
        f"# `rankscope.{package.__name__}`",
        "`make reference` writes this page from the docstrings. [The library](../library.md) "
        "explains what all solvers share.",
        " · ".join(f"[{name}](#{name.lower()})" for name in names),
    ]
    for name in names:
        thing = getattr(package, name)
        parts.append(f"## {name}")
        declared = dataclasses.is_dataclass(thing) and parameters(thing)
        if inspect.isfunction(thing) or hasattr(thing, "fit") or declared:
            parts.append(f"```text\n{_wrapped(_signature(name, thing))}\n```")
        parts += _docstring(thing)
        if declared:
            parts += _declared(thing)
        elif inspect.isclass(thing):
            parts += _members(thing)
    return "\n\n".join(parts) + "\n"


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    for name, package in PACKAGES.items():
        (FOLDER / f"{name}.md").write_text(page(package), "utf-8")


if __name__ == "__main__":
    main()
