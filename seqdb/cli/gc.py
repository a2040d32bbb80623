"""Delete the files of old generations, and what crashed writers left. It lists each file."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace

from seqdb.api.updating import DEFAULT_GRACE, DEFAULT_KEEP
from seqdb.cli import options
from seqdb.cli.terminal import readable_size, say

_SECONDS = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86400}


def configure(parser: ArgumentParser) -> None:
    options.add_index(parser, generation=False)
    parser.add_argument(
        "--keep",
        type=int,
        default=DEFAULT_KEEP,
        metavar="N",
        help="keep the last N generations (default: %(default)s)",
    )
    parser.add_argument(
        "--grace",
        type=_duration,
        default=DEFAULT_GRACE,
        metavar="AGE",
        help="also keep those that were the latest within AGE, such as 0, 30m or 7d "
        f"(default: {DEFAULT_GRACE // 3600}h)",
    )
    parser.add_argument("--dry-run", action="store_true", help="list the files, and delete nothing")


def run(arguments: Namespace) -> None:
    garbage = options.open_index(arguments).gc(
        **options.chosen(arguments, "keep", "grace", "dry_run")
    )
    for path, size in garbage.items():
        print(path, size, sep="\t")
    verb = "would delete" if arguments.dry_run else "deleted"
    hint = "" if garbage else "; --keep and --grace say what stays"
    say(f"{verb} {len(garbage):,} file(s), {readable_size(sum(garbage.values()))}{hint}")


def _duration(text: str) -> float:
    match = re.fullmatch(r"([0-9]+(?:\.[0-9]+)?)([smhd]?)", text)
    if not match:
        raise ArgumentTypeError(f"'{text}' is not an age, such as 0, 30m, 12h or 7d")
    return float(match[1]) * _SECONDS[match[2]]
