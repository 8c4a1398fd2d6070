"""Engines for any semidefinite program, from none of the five papers."""
