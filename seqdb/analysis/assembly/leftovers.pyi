from seqdb.analysis.assembly.reads import ReadSet
from seqdb.core.batch import Batch
from seqdb.core.strings import ByteBuffer

def unassembled_fasta(reads: ReadSet, batch: Batch, addresses: memoryview) -> ByteBuffer: ...
