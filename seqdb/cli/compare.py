"""Write the synteny blocks of two genomes as PAF. A genome with itself gives its repeats."""

from argparse import ArgumentParser, Namespace

from seqdb.api.comparing import COMPARE_GAP, DEFAULT_RADIUS
from seqdb.cli import options
from seqdb.cli.anchor import PASH_OPTIONS, add_pash
from seqdb.cli.terminal import showing_progress
from seqdb.search.pash.options import PashOptions


def configure(parser: ArgumentParser) -> None:
    options.add_index(parser)
    add = parser.add_argument
    add(
        "other",
        metavar="OTHER",
        help=f"the query genome: another index, or {options.SEQUENCE_FILE}",
    )
    add("--anchors", action="store_true", help="write the anchors instead of the blocks")
    add("--plot", metavar="FILE", help="draw a genome painting and a dot plot, as .svg or .png")
    add(
        "--query-top",
        type=int,
        metavar="N",
        help="keep the N best anchors at each place of OTHER (default: 1; 10 against itself)",
    )
    add(
        "--target-top",
        type=int,
        metavar="N",
        help="likewise at each place of INDEX; 0 is no limit (default: 1; 10 against itself)",
    )
    add(
        "--radius",
        type=int,
        default=DEFAULT_RADIUS,
        metavar="N",
        help="merge anchors that are within N bases in both genomes (default: %(default)s)",
    )
    add(
        "--unordered",
        dest="ordered",
        action="store_false",
        help="merge anchors whatever their order and orientation",
    )
    add_pash(parser, PashOptions(gap=COMPARE_GAP))


def run(arguments: Namespace) -> None:
    settings = options.chosen(
        arguments, "anchors", "plot", "query_top", "target_top", "radius", "ordered", *PASH_OPTIONS
    )
    index = options.open_index(arguments)
    with options.connected(arguments) as client, showing_progress(arguments.output) as progress:
        index.write_comparison(
            arguments.other, arguments.output, client=client, progress=progress, **settings
        )
