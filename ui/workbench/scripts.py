"""Python scripts that repeat a page's solve. Users' text enters only through `repr`."""

import base64
import io
import os
from pathlib import Path
from typing import Any

import numpy as np

import solvers
from solvers.internal import Method, OwnMethod
from ui.calls import Call, Upload
from ui.workbench import own

_LONGEST_LITERAL = 200
_IMPORTS = """try:
    from rankscope import datasets, solvers
except ImportError:  # in a checkout
{search}    import datasets
    import solvers
"""
# A script's own folder leads its path, wherever it is run from.
_SEARCH = """    import sys

    sys.path[:0] = {folders}
"""
_CHECKOUT = Path(__file__).resolve().parents[2]
_OWN = """import dataclasses
import os
import runpy
import sys
import types

# The file may import the library under either name.
sys.modules.setdefault("solvers", solvers)
sys.modules.setdefault("rankscope", types.SimpleNamespace(solvers=solvers, datasets=datasets))
own = runpy.run_path(os.environ.get("RANKSCOPE_METHODS", {path!a}))
"""
_UNPACK = """
def unpack(text):
    return np.load(io.BytesIO(base64.b64decode(text)))["array"]

"""


def literal(value: Any) -> str:
    if isinstance(value, Upload):
        return ascii(value.name.replace("\\", "/").rpartition("/")[2])
    if isinstance(value, Call):
        return source(value)
    if isinstance(value, OwnMethod):
        return f"own['METHODS'][{value.name!a}]"
    if isinstance(value, solvers.Loss) and value.value is not None:
        loss = f"own['LOSSES'][{value.name!a}]"
        return f"dataclasses.replace({loss}, width={value.width!r})" if value.width else loss
    if isinstance(value, Method | solvers.Loss):
        return f"solvers.{value!a}"
    if not isinstance(value, np.ndarray):
        return ascii(value)
    if 0 < value.size <= _LONGEST_LITERAL:
        return f"np.array({value.tolist()})"
    if value.size == 0:
        return f"np.empty({value.shape}, dtype=int)"
    stream = io.BytesIO()
    np.savez_compressed(stream, array=value)
    return f'unpack("{base64.b64encode(stream.getvalue()).decode()}")'


def source(call: Call[Any], *first: str, **more: str) -> str:
    """A call of a public function. `first` and `more` are further arguments, as source."""
    keywords = {name: literal(value) for name, value in call.keywords.items()} | more
    arguments = [*first, *map(literal, call.args), *(f"{k}={v}" for k, v in keywords.items())]
    package = call.function.__module__.removeprefix("rankscope.").partition(".")[0]
    name = f"{package}.{call.function.__name__}"
    if len(line := f"{name}({', '.join(arguments)})") <= 78:
        return line
    return f"{name}(\n" + "".join(f"    {argument},\n" for argument in arguments) + ")"


def simple(data: Call[Any], solver: Call[Any], *fields: str, **more: str) -> list[str]:
    """The usual two steps: make the data, and pass these `fields` of it to the solver."""
    arguments = (f"data.{field}" for field in fields)
    return [f"data = {source(data)}", f"result = {source(solver, *arguments, **more)}"]


def program(steps: list[str], answer: str, uploaded: bool, local: bool = False) -> str:
    """`steps` leave a `result`, whose attribute `answer` is printed.

    Only a `local` visitor, who is at the server's own machine, is told where the library is.
    """
    body = "\n".join(steps)
    packed = "unpack(" in body
    about = " Run it in the folder that holds your files." if uploaded else ""
    parts = [f'"""Repeats a solve from Rankscope.{about}"""\n']
    if packed:
        parts.append("import base64\nimport io\n")
    if packed or "np." in body:
        parts.append("import numpy as np\n")
    folders = [str(_CHECKOUT) if local else "."]
    parts.append(_IMPORTS.format(search=_SEARCH.format(folders=ascii(folders))))
    if packed:
        parts.append(_UNPACK)
    if "own['" in body:
        path = os.environ[own.VARIABLE]
        parts.append(_OWN.format(path=os.path.abspath(path) if local else os.path.basename(path)))
    parts += [body, f"print(result.status.value, result.message)\nprint(result.{answer})\n"]
    return "\n".join(parts)
