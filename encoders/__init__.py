"""Pure functions and frozen data: problems, file formats, generators and QUBO encodings."""
