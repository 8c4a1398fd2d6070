"""A folder for each of the five papers, and beside them the general engines.

Each file is one algorithm: a generator of iterates that knows no application.
"""
