"""List an index's generations, oldest first. Those that gc has removed are not kept."""

import time
from argparse import ArgumentParser, Namespace

from seqdb.cli import options


def configure(parser: ArgumentParser) -> None:
    options.add_index(parser)


def run(arguments: Namespace) -> None:
    history = options.open_index(arguments).log()
    print("#generation\ttime\tsequences\tbases\tkept\tchange")
    for entry in history:
        when = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(entry.time))
        change = "".join(c if c.isprintable() else " " for c in entry.summary)
        kept = "yes" if entry.kept else "no"
        print(entry.number, when, entry.sequences, entry.bases, kept, change, sep="\t")
