"""Rankscope as installed: `from rankscope import solvers, datasets`."""
