"""Proteins: alignment, kernel embedding and molecular conformation."""
