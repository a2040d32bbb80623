"""Order and orient contigs along an indexed reference, as AGP. Unplaced contigs are kept."""

from argparse import ArgumentParser, Namespace

from seqdb.cli import options
from seqdb.cli.terminal import say, showing_progress


def configure(parser: ArgumentParser) -> None:
    options.add_index(parser)
    parser.add_argument("contigs", metavar="CONTIGS", help=options.SEQUENCE_FILE)
    parser.add_argument(
        "--fasta", metavar="FILE", help="also write the scaffolds' letters, as FASTA"
    )
    parser.add_argument(
        "--min-mapq",
        type=int,
        default=20,
        metavar="N",
        help="the least MAPQ that places a contig (default: %(default)s)",
    )
    options.add_output(parser)
    options.add_threads(parser)


def run(arguments: Namespace) -> None:
    settings = options.chosen(arguments, "fasta", "min_mapq", "threads")
    with showing_progress(arguments.output) as progress:
        summary = options.open_index(arguments).order(
            arguments.contigs, arguments.output, progress=progress, **settings
        )
    say(
        f"placed {summary.placed:,} contig(s) of {summary.placed_bases:,} bases; "
        f"{summary.unplaced:,} contig(s) of {summary.unplaced_bases:,} bases are unplaced"
    )
