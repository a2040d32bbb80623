"""Merge all updates, or change the tables, as one new generation. --cutoff 0 lifts a cutoff."""

from argparse import ArgumentParser, Namespace

from seqdb.cli import options
from seqdb.cli.terminal import showing_progress


def configure(parser: ArgumentParser) -> None:
    options.add_index(parser, generation=False)
    options.add_tables(parser, None)
    options.add_resources(parser)


def run(arguments: Namespace) -> None:
    index = options.open_index(arguments)
    settings = options.chosen(arguments, *options.TABLE_OPTIONS, *options.RESOURCE_OPTIONS)
    with showing_progress() as progress:
        index.compact(progress=progress, **settings)
    options.report_generation(index)
