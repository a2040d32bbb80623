"""Assemble short reads into contigs, as SSAKE does. No index is needed."""

from argparse import ArgumentParser, Namespace

from seqdb.api.assembling import DEFAULTS, assemble
from seqdb.cli import options
from seqdb.cli.terminal import say, showing_progress

_NUMBERS = {
    "min_overlap": "the fewest bases by which a read may overlap a contig",
    "min_depth": "the fewest reads that must vote for a base",
    "min_ratio": "the least share of the votes that a base must have",
    "min_length": "the shortest contig to write",
}


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "reads",
        nargs="+",
        metavar="READS",
        help=options.SEQUENCE_FILE,
    )
    options.add_output(parser)
    add("--unassembled", metavar="FILE", help="write the reads that are in no contig, as FASTA")
    add("--summary", metavar="FILE", help="write the run's figures, as JSON")
    for name, purpose in _NUMBERS.items():
        default = getattr(DEFAULTS, name)
        flags = ["-m"] * (name == "min_overlap") + ["--" + name.replace("_", "-")]
        options.add_number(parser, flags, type(default), default, purpose)
    add("--stop-at-ambiguity", action="store_true", help="end a contig wherever the reads fork")
    add(
        "--no-vote",
        dest="vote",
        action="store_false",
        help="add the read with the longest overlap whole; for reads without errors",
    )
    options.add_threads(parser)


def run(arguments: Namespace) -> None:
    settings = options.chosen(
        arguments, *_NUMBERS, "unassembled", "summary", "stop_at_ambiguity", "vote", "threads"
    )
    with showing_progress(arguments.output) as progress:
        result = assemble(arguments.reads, arguments.output, progress=progress, **settings)
    say(
        f"{result.contigs:,} contig(s) with {result.bases:,} bases, longest {result.longest:,}, "
        f"N50 {result.n50:,}; {result.assembled_reads:,} of {result.reads:,} reads assembled"
    )
    if not result.contigs:
        say("if the coverage is low, try --min-depth 1, or a lower --min-length")
