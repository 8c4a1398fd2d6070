"""The five papers. Each folder here holds one, with its experiments."""

import importlib

from ui.workbench.study.experiment import Paper

NAMES = ("padm", "sdp_rl", "admm", "aagd", "ppa")


def papers() -> dict[str, Paper]:
    return {name: importlib.import_module(f".{name}.paper", __package__).PAPER for name in NAMES}
