"""Positional hashing: spaced k-mers, collated along diagonals and rescored against the text."""
