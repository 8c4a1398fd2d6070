"""File readers, generators and samples. What this file exports is the public interface."""

from .generators.graphs import block_model, random_graph, sample_graph
from .generators.maps import european_roads, north_american_cities, trolley
from .generators.matrices import (
    attacked_ratings,
    corrupted_picture,
    corrupted_table,
    low_rank_matrix,
    overlapping_groups,
)
from .generators.molecules import sample_structure, simulate_bounds
from .generators.networks import sensor_network
from .generators.pictures import sample_picture
from .generators.programs import phase_program, rotation_program, theta_program
from .generators.proteins import globins, thin_dissimilarities
from .generators.resampling import resample
from .generators.tables import random_links, sample_table
from .readers.bounds import read_bounds
from .readers.dissimilarities import read_dissimilarities
from .readers.graph import read_graph
from .readers.matrix import read_matrix
from .readers.picture import read_image
from .readers.program import read_sdp
from .readers.ranges import read_ranges
from .readers.samples import read_table
from .readers.sequences import read_sequences
from .readers.structure import read_structure
from .records import (
    Bounds,
    Dissimilarities,
    Entries,
    Graph,
    Picture,
    Program,
    Ranges,
    ReadError,
    Samples,
    Sequences,
    Structure,
)

__all__ = [
    "Bounds",
    "Dissimilarities",
    "Entries",
    "Graph",
    "Picture",
    "Program",
    "Ranges",
    "ReadError",
    "Samples",
    "Sequences",
    "Structure",
    "attacked_ratings",
    "block_model",
    "corrupted_picture",
    "corrupted_table",
    "european_roads",
    "globins",
    "low_rank_matrix",
    "north_american_cities",
    "overlapping_groups",
    "phase_program",
    "random_graph",
    "random_links",
    "read_bounds",
    "read_dissimilarities",
    "read_graph",
    "read_image",
    "read_matrix",
    "read_ranges",
    "read_sdp",
    "read_sequences",
    "read_structure",
    "read_table",
    "resample",
    "rotation_program",
    "sample_graph",
    "sample_picture",
    "sample_structure",
    "sample_table",
    "sensor_network",
    "simulate_bounds",
    "theta_program",
    "thin_dissimilarities",
    "trolley",
]
