"""Solving with a model that is compiled for a chip: SAT, MaxSAT and circuits."""
