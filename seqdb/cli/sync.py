"""Bring a replica up to date: copy the missing files, check them, and publish last."""

from argparse import ArgumentParser, Namespace

import seqdb
from seqdb.cli.terminal import readable_size, say, showing_progress


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("source", metavar="SOURCE", help="the index to copy")
    parser.add_argument("destination", metavar="DESTINATION", help="its replica, or a new folder")


def run(arguments: Namespace) -> None:
    with showing_progress() as progress:
        copied = seqdb.open(arguments.source).sync(arguments.destination, progress=progress)
    say(
        f"{arguments.destination} is at generation {seqdb.open(arguments.destination).generation}; "
        f"copied {len(copied):,} file(s), {readable_size(sum(copied.values()))}"
    )
