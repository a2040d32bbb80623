"""List an index's generations, oldest first. Those marked as kept can still be read."""

import time
from argparse import ArgumentParser, Namespace

from seqdb.cli import options


def configure(parser: ArgumentParser) -> None:
    options.add_index(parser)


def run(arguments: Namespace) -> None:
    history = options.open_index(arguments).log()
    print("#generation\ttime\tsequences\tbases\tkept\tsummary")
    for entry in history:
        when = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(entry.time))
        summary = "".join(c if c.isprintable() else " " for c in entry.summary)
        kept = "yes" if entry.kept else "no"
        print(entry.number, when, entry.sequences, entry.bases, kept, summary, sep="\t")
