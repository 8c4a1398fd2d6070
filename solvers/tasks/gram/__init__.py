"""A Gram matrix fitted to distances, which embedding, conformation and unfolding share."""
