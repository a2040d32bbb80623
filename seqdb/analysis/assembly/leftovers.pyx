"""Writes the records that are in no contig as FASTA, with their names and letters as given."""

from libc.stdint cimport uint32_t

from seqdb.analysis.assembly.reads cimport ASSEMBLED, ReadSet
from seqdb.core.strings cimport ByteBuffer, Strings


def unassembled_fasta(ReadSet reads not None, batch, const uint32_t[::1] addresses):
    """The addresses are those that ReadSet.add() gave for the batch."""
    cdef Strings names = batch.names, descriptions = batch.descriptions, letters = batch.letters
    cdef ByteBuffer text = ByteBuffer()
    cdef size_t record
    with nogil:
        for record in range(addresses.shape[0]):
            if addresses[record] and reads.at(addresses[record]).state == ASSEMBLED:
                continue
            text.put_byte(c'>')
            text.put_slice(names.get(record))
            if descriptions.get(record).size:
                text.put_byte(c' ')
                text.put_slice(descriptions.get(record))
            text.put_byte(c'\n')
            text.put_slice(letters.get(record))
            text.put_byte(c'\n')
    return text
