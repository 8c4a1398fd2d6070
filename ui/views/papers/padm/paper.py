"""PADM: its citation, its claim and its experiments."""

from ui.workbench.study.experiment import Paper

PAPER = Paper("padm", "PADM", "x", "", "", [], [])
