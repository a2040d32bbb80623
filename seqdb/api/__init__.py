"""Joins readers, the store and the searches. It holds no algorithm."""
