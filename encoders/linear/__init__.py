"""0/1 linear programs."""
