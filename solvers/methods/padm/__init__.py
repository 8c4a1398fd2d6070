"""PADM, by Yuan and Ghanem, with its inner solver and its baselines."""
