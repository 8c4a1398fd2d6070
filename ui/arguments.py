"""From the Python values that `watch` is given to a page's settings, files and own code."""

import io
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Number, Real
from os import PathLike
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from PIL import Image

import datasets
import solvers
from datasets.internal import Dataset
from solvers.internal import DECLARED, Method, named, own_method, parameters
from ui.calls import Held, Upload
from ui.workbench import tuning
from ui.workbench.controls import as_in_url, suggestion
from ui.workbench.own import Own

_UPLOAD = {"data": "upload"}
# Each page's upload boxes, with the settings that open them. A table goes into the first.
BOXES: dict[str, dict[str, dict[str, str]]] = {
    "completion": {"matrix": _UPLOAD, "picture": {"data": "picture", "picture": "upload"}},
    "conformation": {"bounds": {"data": "bounds"}, "structure": {"data": "structure"}},
    "factors": {
        "table": _UPLOAD,
        "similarities": {"view": "nmf", "matrix": "upload"},
        "graph": {"view": "nmf", "matrix": "graph"},
    },
    "graphs": {"graph": _UPLOAD},
    "kernels": {"table": _UPLOAD, "links": {}},
    "localization": {"ranges": _UPLOAD, "anchors": _UPLOAD, "truth": _UPLOAD},
    "programs": {"program": _UPLOAD},
    "proteins": {"dissimilarities": {"data": "table"}, "fasta": {"data": "fasta"}, "labels": {}},
    "segmentation": {"picture": _UPLOAD},
}
# Other words for a page's data. Under these, the data's kind decides on the box.
_ANY_BOX = ("data", "table")
_SYNONYMS = {"image": "picture", "sequences": "fasta", "adjacency": "graph"}
_KINDS: dict[str, Any] = {
    "fasta": (datasets.Sequences, Mapping),
    "graph": (datasets.Graph, nx.Graph),
    "picture": (datasets.Picture, Image.Image),
    "similarities": datasets.Entries,
    "structure": datasets.Structure,
}
_ENDINGS = {
    "fasta": {".fa", ".fasta", ".faa", ".fas", ".aln", ".afa", ".a3m", ".sto", ".msf", ".pir"},
    "graph": {".gml", ".graphml", ".gexf", ".net"},
    "picture": {".png", ".jpg", ".jpeg", ".tif", ".tiff", ".webp", ".bmp", ".gif"},
    "structure": {".pdb", ".cif", ".mmcif", ".ent"},
}
# On these pages a loss needs the method that takes one, which is not the default.
_LOSS_METHODS = {"completion": "sdp_rl", "kernels": "sdp_rl"}


@dataclass
class Arguments:
    settings: dict[str, str] = field(default_factory=dict)
    files: dict[str, Upload] = field(default_factory=dict)
    own: Own = field(default_factory=Own)


def sort(page: str, given: Mapping[str, Any]) -> Arguments:
    """None stands for a setting's default."""
    found, boxes = Arguments(), BOXES.get(page, {})
    given = {name: value for name, value in given.items() if value is not None}
    code = {name: given.pop(name) for name in ("method", "loss") if name in given}
    data = {name: value for name, value in given.items() if _is_data(name, value, boxes)}
    found.settings = {name: _written(v) for name, v in given.items() if name not in data}
    for box in boxes.keys() & found.settings.keys():
        if box in boxes[box]:  # a menu of the box's name holds the samples
            found.settings = boxes[box] | found.settings
        elif not found.settings[box].isdigit():
            raise solvers.InputError(
                f"There is no file {given[box]!r}. For a sample, write data={given[box]!r}."
            )
    if "loss" in code:
        found.settings |= _loss(code["loss"], found.own)
        if page in _LOSS_METHODS:
            code.setdefault("method", _LOSS_METHODS[page])
    if "method" in code:
        found.settings |= _method(code["method"], found.own, page)
    for name, value in data.items():
        box = _box(page, name, value, found.settings)
        if box in found.files:
            raise solvers.InputError(f"The {box} is given twice, once as {name}. Leave one out.")
        found.files[box] = _upload(box, value)
        found.settings = boxes.get(box, {}) | found.settings
        if box == "ranges" and isinstance(value, datasets.Ranges):
            if others := [other for other in ("anchors", "truth") if other in data]:
                raise solvers.InputError(f"These ranges hold their {others[0]}. Leave that out.")
            found.files["anchors"] = found.files[box]
    return found


def _is_data(name: str, value: Any, boxes: Mapping[str, Any]) -> bool:
    """Text is a path if it looks like one, since `data` and `picture` also name samples."""
    may_be = name in (*_ANY_BOX, *_SYNONYMS, *boxes)
    if isinstance(value, str):
        path = Path(value)
        return may_be and (bool(path.suffix) or path.name != value or _is_bare_file(name, path))
    if isinstance(value, list | tuple):
        return may_be
    return not isinstance(value, Number | np.generic)


def _is_bare_file(name: str, path: Path) -> bool:
    return name != "data" and path.is_file()


def _written(value: Any) -> str:
    """As a URL holds it, with "_" between numbers and "~" between rows."""
    if isinstance(value, list | tuple):
        rows = any(isinstance(item, list | tuple) for item in value)
        return ("~" if rows else "_").join(map(_written, value))
    return as_in_url(value.item() if isinstance(value, np.generic) else value)


def _method(method: Any, own: Own, page: str) -> dict[str, str]:
    if isinstance(method, str):
        return {"method": method}
    if isinstance(method, type):
        raise solvers.InputError(
            f"method is the class {method.__name__}: give {method.__name__}()."
        )
    if isinstance(method, Method):
        name = method.name
        if isinstance(method, solvers.NonconvexADMM) and page in ("factors", "programs"):
            name = "admm"  # as in the library, these always run the low-rank form
        limits = {limit.name: getattr(method, limit.name) for limit in tuning.LIMITS}
        forms = {"printed": method.printed or None, "substeps": method.substeps or None}
        changes = {key: _written(v) for key, v in (limits | forms).items() if v is not None}
        return {"method": name} | changes | _parameters(method)
    if not callable(method):
        raise solvers.InputError(
            f"method is {method!r}: give a name, an object such as solvers.PADM(), or a function."
        )
    name = own_method(method).name
    ours = {stage for known in DECLARED for stage in (known.name, *known.stages)}
    # No page's menu has this key, so a function called "padm" is never taken for ours.
    key = f"your function {name}"
    own.methods[key] = own_method(method, f"your {name}" if name in ours else name)
    return {"method": key}


def _loss(loss: Any, own: Own) -> dict[str, str]:
    if isinstance(loss, str):
        return {"loss": loss}
    if not isinstance(loss, solvers.Loss):
        raise solvers.InputError(
            f"loss is {loss!r}: give a name, or solvers.Loss(value=..., slope=...)."
        )
    name = str(loss.name)
    if loss.value is not None:
        taken = loss.title in ("square", *tuning.losses())
        name = f"your {loss.title}" if taken else loss.title
        own.losses[name] = named(loss, name)
    return {"loss": name} | _parameters(loss)


def _parameters(thing: Method | solvers.Loss) -> dict[str, str]:
    return {
        declared.address or name: _written(value)
        for name, declared in parameters(thing).items()
        if (value := getattr(thing, name)) is not None
    }


def _box(page: str, name: str, value: Any, settings: Mapping[str, str]) -> str:
    boxes = BOXES.get(page, {})
    if not boxes:
        return name
    if (box := _SYNONYMS.get(name, name)) in boxes:
        return box
    if name not in _ANY_BOX:
        raise solvers.InputError(
            f"{name} is given {type(value).__name__} data, which the page {page} takes only as "
            f"{' or '.join(boxes)}.{suggestion(name, [*boxes, 'data'])}"
        )
    endings = Path(value).suffixes if isinstance(value, str | PathLike) else []
    for box in boxes:
        if isinstance(value, _KINDS.get(box, ())) or _has_ending(box, endings):
            return box
        if box == "picture" and isinstance(value, np.ndarray) and value.ndim == 3:
            return box
        listed = box == "fasta" and isinstance(value, list | tuple | pd.Series)
        if listed and all(isinstance(item, str) for item in value):
            return box
    view = settings.get("view")
    return next((box for box in boxes if boxes[box].get("view") == view), next(iter(boxes)))


def _has_ending(box: str, endings: Iterable[str]) -> bool:
    return any(ending.lower() in _ENDINGS.get(box, ()) for ending in endings)


def _upload(box: str, value: Any) -> Upload:
    if isinstance(value, str | PathLike):
        return Held(Path(value).name, b"", Path(value).expanduser())
    if isinstance(value, nx.Graph):
        return Upload("The graph", _graphml(value))
    if isinstance(value, bytes):
        return Upload("The file", value)
    if isinstance(value, Image.Image):
        stream = io.BytesIO()
        value.save(stream, "TIFF")  # which holds every mode
        return Upload("The picture", stream.getvalue())
    if box == "fasta" and isinstance(value, Mapping | pd.Series | list | tuple):
        return Upload("The sequences", _fasta(value))
    if isinstance(value, Mapping):
        value = _by_name(box, value)
    elif isinstance(value, list | tuple):
        value = _rows(box, value)
    elif not (isinstance(value, Dataset) or hasattr(value, "shape") or hasattr(value, "read")):
        raise solvers.InputError(
            f"{box} is of type {type(value).__name__}: give a path, a DataFrame, an array, or "
            "what a reader returned."
        )
    return Held(box, b"", value)


def _graphml(graph: nx.Graph) -> bytes:
    """With the weights alone, since GraphML cannot hold every attribute."""
    names = {node: str(node) for node in graph}
    if len(set(names.values())) < len(names):
        raise solvers.InputError("Two nodes of the graph print alike, as 1 and '1'. Rename one.")
    bare, stream = type(graph)(), io.BytesIO()
    bare.add_nodes_from(names.values())
    weighted = bool(nx.get_edge_attributes(graph, "weight"))
    for first, second, weight in graph.edges(data="weight", default=1):
        if not isinstance(weight, Real | np.bool_):
            raise solvers.InputError(
                f"The edge from {first} to {second} has the weight {weight!r}: give a number."
            )
        held = {"weight": float(weight)} if weighted else {}
        bare.add_edge(names[first], names[second], **held)
    nx.write_graphml(bare, stream)
    return stream.getvalue()


def _fasta(sequences: Any) -> bytes:
    """A name in FASTA ends at its first space."""
    pairs = sequences.items() if hasattr(sequences, "items") else enumerate(sequences, 1)
    records = (f">{'_'.join(str(name).split())}\n{letters}\n" for name, letters in pairs)
    return "".join(records).encode()


def _by_name(box: str, value: Mapping[Any, Any]) -> pd.DataFrame:
    """Labels and positions go by name. Any other dictionary holds a table's columns."""
    if box == "graph":
        raise solvers.InputError(
            "A dictionary could hold neighbours or columns: give networkx.Graph(it) or "
            "pandas.DataFrame(it)."
        )
    if box == "labels":
        return pd.DataFrame({"name": list(value), "label": list(value.values())})
    try:
        if box in ("anchors", "truth") and not {"x", "y"} <= value.keys():
            points = np.array(list(value.values()), dtype=float, ndmin=2)
            return pd.DataFrame({"name": list(value), **dict(zip("xyz", points.T, strict=False))})
        return pd.DataFrame(value)
    except (TypeError, ValueError) as error:
        raise solvers.InputError(f"{box} cannot be made into a table: {error}.") from None


def _rows(box: str, rows: Any) -> Any:
    """An array if they hold only numbers, with None for a gap, and otherwise a table."""
    try:
        cells = np.array(rows, dtype=object)
        if not any(isinstance(cell, str) for cell in cells.flat):
            return cells.astype(np.asarray(rows).dtype if box == "picture" else float)
        return io.BytesIO(pd.DataFrame(cells).to_csv(header=False, index=False).encode())
    except (TypeError, ValueError):
        raise solvers.InputError(f"{box} must have rows of one length.") from None
