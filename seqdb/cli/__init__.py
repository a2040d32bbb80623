"""The command line. Each command parses, calls the API and prints; errors become messages here.

It uses argparse and loads only the command that was named, because start-up is most of the time
of a single look-up.
"""

from __future__ import annotations

import argparse
import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

from seqdb import SeqdbError, SeqdbWarning, UsageError, __version__
from seqdb.cli.terminal import say

# The module cli/NAME.py has configure(parser) and run(arguments).
COMMANDS = {
    "build": "make an index of FASTA, FASTQ, 2bit or GenBank files",
    "query": "find every site of patterns, exactly or with mismatches",
    "fetch": "write sequences or regions as FASTA or 2bit",
    "info": "show sizes, tables and tiers",
    "verify": "check checksums and structure",
    "add": "add or replace sequences",
    "remove": "remove sequences",
    "rename": "rename a sequence",
    "patch": "apply the variants of a VCF or BCF",
    "log": "list the generations",
    "rollback": "go back to the contents of an older generation",
    "compact": "merge all updates, or change the tables",
    "gc": "delete the files of old generations",
    "sync": "bring a replica up to date",
    "map": "align reads or contigs",
    "anchor": "find the best places of distant sequences",
    "compare": "find the synteny blocks of two genomes",
    "snp": "call SNPs from reads",
    "overlap": "find the overlaps among reads",
    "order": "order and orient contigs along the index",
    "assemble": "assemble short reads into contigs",
    "serve": "serve a search page and a JSON API",
}
_INTERRUPTED = 130


class _Formatter(argparse.HelpFormatter):
    """argparse makes one for each option, and would import shutil to ask for the width."""

    def __init__(self, prog: str) -> None:
        columns = os.get_terminal_size(1).columns if os.isatty(1) else 0
        super().__init__(prog, width=(columns or 80) - 2)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}; see '{self.prog} --help'")


class _Terminated(KeyboardInterrupt):
    """SIGTERM, which schedulers send, cleans up as Ctrl-C does."""


def main(words: Sequence[str]) -> int:
    """Run a command, and return its exit code."""
    debug = "--debug" in words
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", SeqdbWarning)
            warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
            _dispatch([word for word in words if word != "--debug"])
            sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt as interruption:
        return 128 + signal.SIGTERM if isinstance(interruption, _Terminated) else _INTERRUPTED
    except Exception as error:
        if debug:
            raise
        say(f"error: {_describe(error)}")
        return 2 if isinstance(error, UsageError) else 1
    return 0


def run() -> NoReturn:
    """The entry point of the installed command."""
    # No command uses BLAS, whose threads would cost start-up time and address space.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    signal.signal(signal.SIGTERM, _terminate)
    if isinstance(sys.stdout, io.TextIOWrapper):  # as the kernels write, whatever the locale
        sys.stdout.reconfigure(encoding="utf-8", errors="surrogateescape")
    code = main(sys.argv[1:])
    if code == 0 and "multiprocessing" in sys.modules:
        sys.exit(0)  # it has helper processes to tidy up
    with suppress(OSError):
        sys.stderr.flush()
    # Without waiting for kernels, for output that nobody may be reading, or for the interpreter to
    # take itself apart, which would add a tenth to a look-up.
    os._exit(code)


def _terminate(*_: object) -> NoReturn:
    raise _Terminated


def _dispatch(words: Sequence[str]) -> None:
    if words and words[0] in COMMANDS:
        command = import_module(f"seqdb.cli.{words[0]}")
        parser = _Parser(
            f"seqdb {words[0]}",
            description=command.__doc__,
            allow_abbrev=False,
            formatter_class=_Formatter,
        )
        command.configure(parser)
        parser.epilog = "--debug shows a traceback with an error."
        command.run(parser.parse_intermixed_args(words[1:]))
        return
    listing = "\n".join(f"  {name:10}{purpose}" for name, purpose in COMMANDS.items())
    parser = _Parser(
        "seqdb",
        usage="seqdb COMMAND [--help] ...",
        description=f"An on-disk index database for DNA.\n\ncommands:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"seqdb {__version__}")
    parser.add_argument("--debug", action="store_true", help="show a traceback with an error")
    if not words:
        parser.print_help(sys.stderr)
        parser.error("no command was given")
    parser.parse_known_args(words[:1])
    parser.error(f"there is no command '{words[0]}'")


def _describe(error: Exception) -> str:
    if isinstance(error, SeqdbError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}" if error.filename else str(error)
    if isinstance(error, MemoryError) or "can't start new thread" in str(error):
        return "out of memory; use fewer --threads, or a lower --memory where there is one"
    return f"a fault in seqdb ({error!r}); please report it, with the output of --debug"
