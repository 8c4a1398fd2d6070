"""What the methods share: results, the run loop, measurement maps, losses, projections."""
