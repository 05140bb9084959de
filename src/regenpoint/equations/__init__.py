"""Time-domain equations, written by a user or derived from a model, and their transforms."""
