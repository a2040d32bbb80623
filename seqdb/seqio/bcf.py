"""Turns BCF into the text of a VCF. Import this only when needed, because pysam is slow to load."""

from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from tempfile import NamedTemporaryFile

import pysam

from seqdb.seqio.stream import Stream

_BLOCK_SIZE = 1 << 17


@contextmanager
def bcf_as_vcf(stream: Stream, path: str | None) -> Iterator[Iterator[bytes]]:
    """The path is that of a regular file, which htslib may open again. A pipe has none."""
    with ExitStack() as stack:
        if path is None:  # htslib cannot start on a pipe whose first bytes are gone
            copy = stack.enter_context(NamedTemporaryFile(prefix="seqdb-", suffix=".bcf"))
            copy.writelines(stream)
            copy.flush()
            path = copy.name
        stack.callback(pysam.set_verbosity, pysam.set_verbosity(0))
        yield stack.enter_context(closing(_text(path, stream)))


def _text(path: str, stream: Stream) -> Generator[bytes, None, None]:
    file = None
    try:
        file = pysam.VariantFile(path)
        columns = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO"]
        if file.header.samples:
            columns += ["FORMAT", *file.header.samples]
        block = bytearray("\t".join(columns).encode() + b"\n")
        for record in file:
            block += str(record).encode()
            if len(block) >= _BLOCK_SIZE:
                yield bytes(block)
                block.clear()
        yield bytes(block)
    except (OSError, ValueError, NotImplementedError) as error:
        raise stream.error(
            0, f"the BCF is damaged or cut short ({error}); download or copy it again"
        ) from None
    finally:
        if file is not None:
            with suppress(OSError):  # closing repeats the error of a damaged file
                file.close()
