"""Cuts and communities of graphs."""
