"""Problem instances, each able to check an answer to itself."""
