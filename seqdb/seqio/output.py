"""Where results go: standard output, or a file that appears only when it is whole."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, BinaryIO, TypeAlias

if TYPE_CHECKING:
    from typing_extensions import Buffer

Destination: TypeAlias = str | os.PathLike[str] | BinaryIO
Write: TypeAlias = "Callable[[Buffer], object]"


@contextmanager
def open_output(destination: Destination) -> Iterator[Write]:
    """`-` is standard output, and a name that ends in .gz is compressed."""
    if not isinstance(destination, str | os.PathLike):
        yield destination.write
        return
    path = os.fspath(destination)
    if path == "-":
        sys.stdout.flush()
        yield sys.stdout.buffer.write
        sys.stdout.buffer.flush()
        return
    with whole_file(path) as file:
        if path.endswith(".gz"):
            from xopen import xopen

            with xopen(file, "wb", format="gz", threads=0) as compressed:
                yield lambda data: compressed.write(bytes(data))
        else:
            yield file.write


@contextmanager
def whole_file(path: str) -> Iterator[BinaryIO]:
    """Write beside the path, and take its place on success. Pipes and devices are written to."""
    special = path.startswith(("/dev/std", "/dev/fd/", "/proc/"))
    if special or (os.path.exists(path) and not os.path.isfile(path)):
        with open(path, "ab") as file:
            yield file
        return
    target = os.path.realpath(path)
    partial = os.path.join(os.path.dirname(target), f".seqdb-{os.urandom(6).hex()}.partial")
    try:
        with open(partial, "xb") as file:
            yield file
        os.replace(partial, target)
    except OSError as error:
        if error.filename in (partial, None):
            error.filename = path
        raise
    finally:
        with suppress(OSError):
            os.unlink(partial)
