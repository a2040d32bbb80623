"""Short-read assembly after SSAKE: distinct reads, an index of their prefixes, and extension."""
