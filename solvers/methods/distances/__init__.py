"""Engines that place points from their distances."""
