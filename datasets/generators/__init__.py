"""Simulated data, and the samples that come with Rankscope."""
