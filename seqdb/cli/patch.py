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
        "-s", "--sample", help="whose genotypes to apply; - applies each first ALT (all samples)"
    )
    parser.add_argument(
        "-H",
        "--haplotype",
        help="which allele: 1, 2, ..., R, A, I, LR, LA, SR, SA or 1pIu, as in bcftools (I)",
    )
    parser.add_argument("--chain", metavar="FILE", help="write the lift-over from old to new")
    options.add_resources(parser)


def run(arguments: Namespace) -> None:
    index = options.open_index(arguments)
    settings = options.chosen(arguments, "sample", "haplotype", "chain", *options.RESOURCE_OPTIONS)
    with showing_progress() as progress:
        index.patch(arguments.vcf, progress=progress, **settings)
    options.report_generation(index)
