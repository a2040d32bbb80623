"""Seeded fuzzers for the parsers and for damaged indexes. `make fuzz` runs them on checked kernels.

The only right outcomes are an answer, a SeqdbError and an OSError. Any other exception, a signal, a
sanitizer's report, a hang or a huge allocation is a fault.
"""
