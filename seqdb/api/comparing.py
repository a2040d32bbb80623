"""Index's methods that anchor distant sequences and compare genomes."""

from seqdb.api.base import IndexBase


class Comparing(IndexBase):
    pass
