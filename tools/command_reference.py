"""Write docs/commands.md from the commands' parsers: python -m tools.command_reference"""

from argparse import Action, ArgumentParser
from collections import Counter
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from seqdb.cli import COMMANDS

PAGE = Path(__file__).resolve().parents[1] / "docs" / "commands.md"
_SHARED_FROM = 4  # an argument of so many commands is described once
_GUIDES = {
    "concepts.md": "build info",
    "query.md": "query fetch",
    "updates.md": "verify add remove rename patch log rollback compact gc sync",
    "map.md": "map",
    "compare.md": "anchor compare",
    "applications.md": "snp overlap order",
    "assemble.md": "assemble",
    "serve.md": "serve",
}
_OPENING = """\
# Commands

<!-- Written by `python -m tools.command_reference`. Edit the help text in seqdb/cli/. -->

`seqdb COMMAND --help` prints the same for one command, and `seqdb --version` the version. Data goes
to standard output or `-o`, and messages to standard error. `--debug` adds a traceback to an error.
[Exit codes](api.md#errors) are the same for all.

These arguments mean the same wherever a command's usage lists them:
"""


def parser_of(command: str) -> ArgumentParser:
    module = import_module(f"seqdb.cli.{command}")
    parser = ArgumentParser(f"seqdb {command}", description=module.__doc__, add_help=False)
    module.configure(parser)
    return parser


def spelling(action: Action, flags: list[str]) -> str:
    choices = "|".join(map(str, action.choices or ()))
    value = action.metavar or choices or action.dest.upper()
    if not flags:
        return {"+": f"{value}...", "*": f"[{value}...]", "?": f"[{value}]"}.get(
            action.nargs, value
        )
    return ", ".join(flags) + ("" if action.nargs == 0 else f" {value}")


def _row(action: Action) -> str:
    cells = f"`{spelling(action, action.option_strings)}`", action.help % vars(action)
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def _table(rows: list[str]) -> list[str]:
    return ["| Argument | Meaning |", "| --- | --- |", *rows, ""] if rows else []


def _usage(parser: ArgumentParser, shared: list[str]) -> str:
    words, others = [], []
    for action in sorted(parser._actions, key=lambda action: bool(action.option_strings)):
        word = spelling(action, action.option_strings[:1])
        if action.required or not action.option_strings:
            words.append(word)
        elif _row(action) in shared:
            others.append(f"[{word}]")
        elif "[OPTIONS]" not in others:
            others.insert(0, "[OPTIONS]")
    return " ".join([parser.prog, *words, *others])


def _lines() -> Iterator[str]:
    parsers = {command: parser_of(command) for command in COMMANDS}
    guides = {command: page for page, names in _GUIDES.items() for command in names.split()}
    uses = Counter(_row(action) for parser in parsers.values() for action in parser._actions)
    shared = [
        row
        for row, count in uses.items()
        if count >= _SHARED_FROM and row[3:].startswith(("-", "INDEX"))
    ]
    yield _OPENING
    yield from _table(sorted(shared, key=lambda row: row.startswith("| `-")))
    for command, parser in parsers.items():
        yield f"## {command}\n\n`{_usage(parser, shared)}`\n"
        yield f"{parser.description} [More]({guides[command]}).\n"
        actions = sorted(parser._actions, key=lambda action: bool(action.option_strings))
        yield from _table([row for row in map(_row, actions) if row not in shared])


def page() -> str:
    return "\n".join(_lines())


if __name__ == "__main__":
    PAGE.write_text(page())
