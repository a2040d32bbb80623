"""Map reads and call their SNPs as VCF, by the Neighborhood Quality Standard."""

from argparse import ArgumentParser, Namespace

from seqdb.analysis.snps.options import SnpOptions
from seqdb.cli import options
from seqdb.cli.terminal import say, showing_progress

_SETTINGS = {
    "ploidy": (int, "1 or 2"),
    "min_quality": (int, "of a base that counts"),
    "flank": (int, "neighbours on each side"),
    "flank_quality": (int, "of each neighbour"),
    "flank_matches": (int, "neighbours that must match (all but one)"),
    "assume_quality": (int, "for reads without qualities"),
    "min_aligned": (float, "the share of a read's high-quality part that must align"),
    "max_places": (int, "of a read that counts"),
    "min_mapq": (int, "below this, a read's place is ambiguous"),
    "min_call_quality": (float, "the lowest QUAL that is written"),
}


def configure(parser: ArgumentParser) -> None:
    options.add_index(parser)
    options.add_reads(parser, optional=True)
    parser.add_argument(
        "--pseudo-reads",
        action="store_true",
        help="cut READS, or without them the index itself, into 500 bases every 250",
    )
    parser.add_argument("--sample", default="sample", metavar="NAME", help="its name in the VCF")
    for name, (kind, meaning) in _SETTINGS.items():
        default = SnpOptions._field_defaults[name]
        parser.add_argument(
            "--" + name.replace("_", "-"),
            type=kind,
            default=default,
            metavar="N",
            help=meaning if default is None else f"{meaning} ({default})",
        )
    options.add_output(parser)
    options.add_threads(parser)


def run(arguments: Namespace) -> None:
    settings = options.chosen(
        arguments, "mates", "interleaved", "pseudo_reads", "sample", "threads", *_SETTINGS
    )
    with showing_progress(arguments.output) as progress:
        summary = options.open_index(arguments).snp(
            arguments.reads, arguments.output, progress=progress, **settings
        )
    say(f"{summary.snps:,} SNP(s) from {summary.reads_used:,} of {summary.reads:,} read(s)")
