"""Certificates for quantum SAT, and their checker, which uses nothing from the search."""
