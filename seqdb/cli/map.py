"""Align short reads, pairs, long reads or contigs. No preset is needed."""

import os
from argparse import ArgumentParser, Namespace

from seqdb.api.map_report import FORMATS
from seqdb.cli import options
from seqdb.cli.terminal import showing_progress
from seqdb.store.manifest import TIERS


def configure(parser: ArgumentParser) -> None:
    options.add_index(parser)
    options.add_reads(parser)
    add = parser.add_argument
    add("--format", choices=FORMATS, help="default: by the ending of -o, and else sam")
    add("-R", "--read-group", metavar="LINE", help=r"such as '@RG\tID:lane1\tSM:name'")
    add("--secondary", type=int, default=0, metavar="N", help="also report N other places (0)")
    add("--tier", type=int, choices=TIERS, help="the highest tier that a read may climb to (100)")
    add("--cutoff", type=int, metavar="N", help="or instead: ignore tuples more frequent than N")
    add("--substitution", action="store_true", help="let a tuple differ in one base; slower")
    options.add_output(parser)
    options.add_threads(parser)
    options.add_cluster(parser)


def run(arguments: Namespace) -> None:
    ending = os.path.splitext(arguments.output.removesuffix(".gz"))[1][1:]
    settings = options.chosen(
        arguments,
        *("mates", "interleaved", "read_group", "secondary"),
        *("tier", "cutoff", "substitution", "threads"),
    )
    index = options.open_index(arguments)
    with options.connected(arguments) as client, showing_progress(arguments.output) as progress:
        index.write_alignments(
            arguments.reads,
            arguments.output,
            format=arguments.format or (ending if ending in FORMATS else "sam"),
            client=client,
            progress=progress,
            **settings,
        )
