"""Nests the app's imports in the wheel, so that each module loads once, under `rankscope`.

`solvers/` and `datasets/` import themselves relatively. The app's three packages import each
other by the names that they have in a checkout, which do not exist in an installation.
"""

import ast
import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_OURS = "ui", "solvers", "datasets"


def nested(source: str) -> str:
    """Every line keeps its number, so a traceback reads the same as in a checkout."""
    lines = source.split("\n")
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom) and (node.module or "").split(".")[0] in _OURS:
            lines[node.lineno - 1] = lines[node.lineno - 1].replace("from ", "from rankscope.", 1)
        elif isinstance(node, ast.Import) and node.names[0].name.split(".")[0] in _OURS:
            line = lines[node.lineno - 1]
            if not re.fullmatch(r"\s*import \w+", line):
                raise ValueError(f"Write `{line.strip()}` as `from ... import ...`.")
            lines[node.lineno - 1] = line.replace("import ", "from rankscope import ", 1)
    return "\n".join(lines)


class NestImports(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root, self._copies = Path(self.root), TemporaryDirectory()
        for path in [root / "app.py", *root.glob("pages/*.py"), *root.glob("ui/**/*.py")]:
            relative = path.relative_to(root)
            copy = Path(self._copies.name, relative)
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_text(nested(path.read_text("utf-8")), "utf-8")
            build_data["force_include"][str(copy)] = relative.as_posix()

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._copies.cleanup()
