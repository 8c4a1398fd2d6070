"""The general problems of the five papers, on matrices that the caller gives."""
