"""The largest input that the readers take. `docs/formats.md` lists the same figures."""

MAX_BYTES = 200 * 2**20
MAX_CELLS = 20_000_000
MAX_PIXELS = 50_000_000
# Nodes of a graph, or rows or columns of a matrix.
MAX_SIDE = 2_000_000
# Sequences, or items with dissimilarities: both lead to a dense square matrix.
MAX_ITEMS = 5000
