"""The async search loops, one package per kind of problem."""
