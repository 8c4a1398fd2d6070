"""Engines that fit a matrix's entries one row at a time."""
