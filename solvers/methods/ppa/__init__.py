"""The partial proximal point algorithm of Jiang, Sun and Toh, its baselines and shortcuts."""
