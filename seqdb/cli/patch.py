"""Apply the variants of a VCF or BCF as bcftools consensus would, as one new generation."""

from argparse import ArgumentParser, Namespace

from seqdb.cli import options
from seqdb.cli.terminal import showing_progress


def configure(parser: ArgumentParser) -> None:
    options.add_index(parser, generation=False)
    parser.add_argument(
        "vcf", metavar="VCF", help="VCF or BCF, compressed or not; - is standard input"
    )
    parser.add_argument(
        "-s",
        "--sample",
        metavar="NAME",
        help="whose genotypes to apply; - applies each first ALT (default: all samples, mixed)",
    )
    parser.add_argument(
        "-H",
        "--haplotype",
        metavar="WHICH",
        help="the allele to apply, as in bcftools: 1, 2, ..., R, A, I, LR, LA, SR, SA or 1pIu "
        "(default: I, which mixes them into IUPAC codes)",
    )
    parser.add_argument(
        "--chain",
        metavar="FILE",
        help="write the lift-over from old to new coordinates, as a UCSC chain",
    )
    options.add_resources(parser)


def run(arguments: Namespace) -> None:
    index = options.open_index(arguments)
    settings = options.chosen(arguments, "sample", "haplotype", "chain", *options.RESOURCE_OPTIONS)
    with showing_progress() as progress:
        index.patch(arguments.vcf, progress=progress, **settings)
    options.report_generation(index)
