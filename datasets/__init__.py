"""File readers, generators and samples. What this file exports is the public interface."""

from .dissimilarities import Dissimilarities, read_dissimilarities, thin_dissimilarities
from .edges import read_graph
from .entries import read_matrix
from .graphs import block_model, random_graph, sample_graph
from .maps import european_roads, north_american_cities
from .matrices import attacked_ratings, corrupted_picture, low_rank_matrix, overlapping_groups
from .molecules import (
    Bounds,
    Structure,
    read_bounds,
    read_structure,
    sample_structure,
    simulate_bounds,
)
from .networks import sensor_network
from .pictures import Picture, read_image, sample_picture
from .ranges import read_ranges
from .records import Entries, Graph, Ranges, ReadError
from .samples import Samples, random_links, read_table, sample_table
from .sequences import Sequences, globins, read_sequences

__all__ = [
    "Bounds",
    "Dissimilarities",
    "Entries",
    "Graph",
    "Picture",
    "Ranges",
    "ReadError",
    "Samples",
    "Sequences",
    "Structure",
    "attacked_ratings",
    "block_model",
    "corrupted_picture",
    "european_roads",
    "globins",
    "low_rank_matrix",
    "north_american_cities",
    "overlapping_groups",
    "random_graph",
    "random_links",
    "read_bounds",
    "read_dissimilarities",
    "read_graph",
    "read_image",
    "read_matrix",
    "read_ranges",
    "read_sequences",
    "read_structure",
    "read_table",
    "sample_graph",
    "sample_picture",
    "sample_structure",
    "sample_table",
    "sensor_network",
    "simulate_bounds",
    "thin_dissimilarities",
]
