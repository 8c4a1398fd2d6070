"""AAGD, by Hu: bilinear factorization with closed-form steps."""
