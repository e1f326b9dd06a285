"""The spinsat command."""
