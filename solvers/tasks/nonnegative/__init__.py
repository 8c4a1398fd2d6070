"""Symmetric and projective nonnegative factorization."""
