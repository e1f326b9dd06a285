"""The exact workers behind short implicants and enumeration."""
