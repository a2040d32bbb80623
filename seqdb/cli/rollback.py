"""Publish a new generation with the contents of an older one."""

from argparse import ArgumentParser, Namespace

from seqdb.cli import options


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("index", metavar="INDEX", help="the index's folder")
    parser.add_argument(
        "generation", type=int, metavar="GENERATION", help="its number, as 'seqdb log' lists it"
    )


def run(arguments: Namespace) -> None:
    # Opened at the old generation, which works even if a segment of the latest is damaged.
    index = options.open_index(arguments)
    index.rollback(arguments.generation)
    options.report_generation(index)
