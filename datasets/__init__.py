"""File readers, generators and samples. What this file exports is the public interface."""

from .entries import read_matrix
from .maps import european_roads, north_american_cities
from .matrices import attacked_ratings, corrupted_picture, low_rank_matrix
from .networks import sensor_network
from .ranges import read_ranges
from .records import Entries, Ranges, ReadError

__all__ = [
    "Entries",
    "Ranges",
    "ReadError",
    "attacked_ratings",
    "corrupted_picture",
    "european_roads",
    "low_rank_matrix",
    "north_american_cities",
    "read_matrix",
    "read_ranges",
    "sensor_network",
]
