"""The nonconvex ADMM methods of Sun, and that paper's convex baseline."""
