"""Write regions, or all sequences, letter for letter as they were given."""

from argparse import ArgumentParser, Namespace

from seqdb.api.fetching import FORMATS
from seqdb.cli import options


def configure(parser: ArgumentParser) -> None:
    options.add_index(parser)
    parser.add_argument(
        "regions",
        nargs="*",
        default=[],
        metavar="REGION",
        help="NAME or NAME:FROM-TO, from 1 and with both ends (default: all sequences)",
    )
    parser.add_argument(
        "--format",
        choices=FORMATS,
        help="the output format (default: by the ending of -o, or fasta)",
    )
    parser.add_argument(
        "--width",
        type=int,
        default=60,
        metavar="N",
        help="letters to a line of FASTA; 0 is no limit (default: %(default)s)",
    )
    options.add_output(parser)


def run(arguments: Namespace) -> None:
    options.open_index(arguments).write_sequences(
        arguments.output, arguments.regions, format=arguments.format, width=arguments.width
    )
