"""Stateful workers: plain classes that need no runtime to be built or tested."""
