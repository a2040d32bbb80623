"""Remove sequences from an index, as one new generation."""

from argparse import ArgumentParser, Namespace

from seqdb.cli import options


def configure(parser: ArgumentParser) -> None:
    options.add_index(parser, generation=False)
    parser.add_argument("names", nargs="+", metavar="NAME", help="a sequence's name")


def run(arguments: Namespace) -> None:
    index = options.open_index(arguments)
    index.remove(arguments.names)
    options.report_generation(index)
