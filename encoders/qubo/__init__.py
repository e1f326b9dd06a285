"""QUBO encodings, each paired with its decoder."""
