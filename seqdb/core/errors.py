"""What can go wrong. Each message gives the place, the cause and the remedy."""

import warnings


class SeqdbError(Exception):
    """The base of every error that seqdb raises on purpose."""


class UsageError(SeqdbError, ValueError):
    """An option or argument is out of range, or contradicts another."""


class InputError(SeqdbError, ValueError):
    """A file, pattern, name or region given by the user cannot be used."""


class StoreError(SeqdbError):
    """An index is missing, damaged, busy or of a newer format."""


class SeqdbWarning(UserWarning):
    """The work goes on, but the user should know how the input was read."""


def warn(message: str) -> None:
    warnings.warn(message, SeqdbWarning, stacklevel=2)


def place(source: str, line: int) -> str:
    """Name a place in an input. Line 0 stands for input that has no lines."""
    return f"{source}, line {line}" if line else source


def require_range(name: str, value: float, lowest: float, highest: float | None = None) -> None:
    """Refuse an option outside its limits, both of which are allowed."""
    if highest is None and not value >= lowest:
        raise UsageError(f"{name} must be at least {lowest:,}, not {value:,}")
    if highest is not None and not lowest <= value <= highest:
        raise UsageError(f"{name} must be from {lowest:,} to {highest:,}, not {value:,}")


def missing_extra(extra: str, purpose: str) -> SeqdbError:
    return SeqdbError(
        f"{purpose} needs the '{extra}' extra; "
        f"in seqdb's source folder, run: pip install '.[{extra}]'"
    )
