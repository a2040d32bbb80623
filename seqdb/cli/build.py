"""Make an index of FASTA, FASTQ, 2bit or GenBank files."""

from argparse import ArgumentParser, Namespace

import seqdb
from seqdb.cli import options
from seqdb.cli.terminal import readable_size, say, showing_progress


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--output", required=True, metavar="INDEX", help="the folder to make")
    parser.add_argument(
        "--force",
        action="store_true",
        help="replace an index that is there, as its next generation",
    )
    options.add_inputs(parser)
    options.add_tables(parser, "ssaha,polyphase")
    options.add_resources(parser)


def run(arguments: Namespace) -> None:
    if arguments.output == "-":
        raise seqdb.UsageError("an index is a folder, and cannot go to standard output")
    settings = options.chosen(
        arguments,
        "force",
        *options.TABLE_OPTIONS,
        *options.INPUT_OPTIONS,
        *options.RESOURCE_OPTIONS,
    )
    with showing_progress() as progress:
        info = seqdb.build(arguments.inputs, arguments.output, progress=progress, **settings).info()
    say(
        f"built {arguments.output}: {info['bases']:,} bases in {info['sequences']:,} sequence(s), "
        f"{readable_size(info['bytes'])}"
    )
    if info["generation"] > 1:
        say("the old index stays on disk for its readers, until 'seqdb gc' deletes it")
