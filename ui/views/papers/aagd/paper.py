"""AAGD: its citation, its claim and its experiments."""

from ui.workbench.study.experiment import Paper

PAPER = Paper("aagd", "AAGD", "x", "", "", [], [])
