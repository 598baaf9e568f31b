"""Learning the probabilities from a log."""
