"""The shape of a molecule from bounds on the distances between its atoms."""
