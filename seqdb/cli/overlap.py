"""Find the overlaps among reads, all against all, as PAF with each pair once."""

from argparse import ArgumentParser, Namespace

import seqdb
from seqdb.cli import options
from seqdb.cli.terminal import showing_progress


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("reads", nargs="+", metavar="READS", help="FASTQ or FASTA; - is standard input")
    add("-k", type=int, default=15, help="bases in a tuple (15)")
    add("--step", type=int, default=4, metavar="S", help="bases between indexed tuples (4)")
    add("--min-overlap", type=int, default=40, metavar="N", help="the shortest reported (40)")
    options.add_output(parser)
    options.add_resources(parser)


def run(arguments: Namespace) -> None:
    settings = options.chosen(arguments, "k", "step", "min_overlap", *options.RESOURCE_OPTIONS)
    with showing_progress(arguments.output) as progress:
        seqdb.overlap(arguments.reads, arguments.output, progress=progress, **settings)
