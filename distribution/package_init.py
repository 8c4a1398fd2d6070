"""Rankscope as installed: `from rankscope import solvers, datasets`."""

__version__ = "0.2.0"
