"""Local searches for cuts and communities."""
