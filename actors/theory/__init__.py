"""The quantum SAT actors: Bloch-sphere enclosures, witness search and root counting."""
