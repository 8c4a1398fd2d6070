"""Kernel learning, unfolding, sparse PCA and nonnegative factorization."""
