"""Points from dissimilarities, and dissimilarities from sequences."""
