"""Find the overlaps among reads, all against all, as PAF with each pair once."""

from argparse import ArgumentParser, Namespace

import seqdb
from seqdb.cli import options
from seqdb.cli.terminal import showing_progress


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("reads", nargs="+", metavar="READS", help=options.SEQUENCE_FILE)
    add("-k", type=int, default=15, help="bases in a key (default: %(default)s)")
    add(
        "--step",
        type=int,
        default=4,
        metavar="S",
        help="index a key every S bases (default: %(default)s)",
    )
    options.add_number(parser, ["-m", "--min-overlap"], int, 40, "the shortest overlap to write")
    options.add_output(parser)
    options.add_resources(parser)


def run(arguments: Namespace) -> None:
    settings = options.chosen(arguments, "k", "step", "min_overlap", *options.RESOURCE_OPTIONS)
    with showing_progress(arguments.output) as progress:
        seqdb.overlap(arguments.reads, arguments.output, progress=progress, **settings)
