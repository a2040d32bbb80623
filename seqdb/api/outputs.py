"""What an output's path implies, and what it must not be."""

from __future__ import annotations

import os
from collections.abc import Sequence

from seqdb.core.errors import UsageError
from seqdb.seqio.output import Destination


def chosen_format(format: str | None, output: Destination, formats: Sequence[str]) -> str:
    """The format that was asked for, or that the path's ending names, or else the first."""
    if format is None:
        ending = os.path.splitext((_path(output) or "").removesuffix(".gz"))[1][1:]
        return ending if ending in formats else formats[0]
    if format not in formats:
        raise UsageError(f"format must be one of {', '.join(formats)}, not '{format}'")
    return format


def protect_inputs(outputs: Sequence[Destination | None], *inputs: object) -> None:
    """Refuse outputs that would replace each other, an input, or a file of an index.

    An input is a path or a list of them. Anything else, such as a pattern, is passed over.
    """
    given = (each if isinstance(each, list | tuple) else [each] for each in inputs)
    paths = filter(None, (_path(item) for items in given for item in items))
    taken = {os.path.realpath(path) for path in paths if os.path.exists(path)}
    if outputs.count("-") > 1:
        raise UsageError("'-' is named twice; only one output can go to standard output")
    for path in filter(None, map(_path, outputs)):
        real = os.path.realpath(path)
        if os.path.exists(real) and not os.path.isfile(real):
            continue  # a device or a pipe loses nothing
        if real in taken:
            raise UsageError(f"'{path}' is named twice; give each output a file of its own")
        if taken & {os.path.dirname(real), os.path.dirname(os.path.dirname(real))}:
            raise UsageError(f"{path} is inside the index; choose a path outside it")
        taken.add(real)


def _path(value: object) -> str | None:
    path = os.fspath(value) if isinstance(value, str | os.PathLike) else None
    return None if path == "-" else path
