"""Segments, tables, the catalog, generations and updates: all that knows the bytes on disk."""
