"""Check the checksum of every kept file, and the structure of one generation."""

from argparse import ArgumentParser, Namespace

from seqdb.cli import options
from seqdb.cli.terminal import say, showing_progress


def configure(parser: ArgumentParser) -> None:
    options.add_index(parser)
    options.add_threads(parser)


def run(arguments: Namespace) -> None:
    index = options.open_index(arguments)
    with showing_progress() as progress:
        files = index.verify(threads=arguments.threads, progress=progress)
    say(f"ok: generation {index.generation} and all {files} file(s) are sound")
