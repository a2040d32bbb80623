"""Exact, mismatch, SSAHA and Pash searches, and alignment, over the store's views."""
