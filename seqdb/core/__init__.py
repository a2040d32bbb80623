"""Two-bit primitives, batches, the ordered thread pipeline and errors."""
