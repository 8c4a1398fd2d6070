"""File readers, generators and samples. What this file exports is the public interface."""

from .maps import european_roads, north_american_cities
from .networks import sensor_network
from .ranges import read_ranges
from .records import Ranges, ReadError

__all__ = [
    "Ranges",
    "ReadError",
    "european_roads",
    "north_american_cities",
    "read_ranges",
    "sensor_network",
]
