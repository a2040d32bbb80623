"""A memory-mapped, updatable, on-disk index database for DNA."""

__version__ = "0.1.0"
