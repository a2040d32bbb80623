"""Add sequences to an index, as one new generation."""

from argparse import ArgumentParser, Namespace

from seqdb.cli import options
from seqdb.cli.terminal import showing_progress


def configure(parser: ArgumentParser) -> None:
    options.add_index(parser, generation=False)
    options.add_inputs(parser)
    parser.add_argument(
        "--replace",
        action="store_true",
        help="replace sequences of the same name, rather than refuse them",
    )
    options.add_resources(parser)


def run(arguments: Namespace) -> None:
    index = options.open_index(arguments)
    settings = options.chosen(
        arguments, "replace", *options.INPUT_OPTIONS, *options.RESOURCE_OPTIONS
    )
    with showing_progress() as progress:
        index.add(arguments.inputs, progress=progress, **settings)
    options.report_generation(index)
