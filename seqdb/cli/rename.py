"""Rename a sequence, as one new generation."""

from argparse import ArgumentParser, Namespace

from seqdb.cli import options


def configure(parser: ArgumentParser) -> None:
    options.add_index(parser, generation=False)
    parser.add_argument("old", metavar="OLD", help="the sequence's name")
    parser.add_argument("new", metavar="NEW", help="its new name")


def run(arguments: Namespace) -> None:
    index = options.open_index(arguments)
    index.rename(arguments.old, arguments.new)
    options.report_generation(index)
