"""Find every site of patterns, on both strands. Coordinates are 0-based, without the end."""

import sys
from argparse import ArgumentParser, Namespace

from seqdb.cli import options
from seqdb.cli.terminal import showing_progress
from seqdb.seqio.hit_writer import FORMATS

_STRAND_WORDS = {"forward": "+", "plus": "+", "reverse": "-", "minus": "-"}


def configure(parser: ArgumentParser) -> None:
    options.add_index(parser)
    add = parser.add_argument
    add(
        "patterns",
        nargs="+",
        metavar="PATTERN_OR_FILE",
        help="bases or IUPAC codes; a FASTA, FASTQ, list, CSV or TSV file; or - for standard input",
    )
    add("-m", "--mismatches", type=int, default=0, metavar="N", help="substitutions allowed (0)")
    add("--fixed-5prime", type=int, default=0, metavar="N", help="the first N bases must match")
    add("--fixed-3prime", type=int, default=0, metavar="N", help="the last N bases must match")
    add(
        "--strand",
        type=lambda word: _STRAND_WORDS.get(word, word),
        default="both",
        help="both (the default), forward or +, reverse or -",
    )
    add("--count", action="store_true", help="write the number of sites of each pattern")
    add("--max-hits", type=int, metavar="N", help="write only the first N sites of a pattern")
    add("--matched", action="store_true", help="add the text's letters, in the pattern's direction")
    add("--format", choices=FORMATS, default="tsv", help="default: tsv")
    add("--table", metavar="NAME", help="force ssaha, polyphase, polyphase:M:Q, spaced or scan")
    add("--explain", action="store_true", help="tell the plan and the work, on standard error")
    options.add_output(parser)
    options.add_threads(parser)
    options.add_cluster(parser)


def run(arguments: Namespace) -> None:
    settings = options.chosen(
        arguments,
        *("mismatches", "fixed_5prime", "fixed_3prime", "strand", "count", "max_hits"),
        *("matched", "format", "table", "threads"),
    )
    index = options.open_index(arguments)
    with options.connected(arguments) as client, showing_progress(arguments.output) as progress:
        index.write_hits(
            arguments.patterns,
            arguments.output,
            explain=sys.stderr.write if arguments.explain else None,
            client=client,
            progress=progress,
            **settings,
        )
