"""What one request may ask for."""

from typing import NamedTuple

from seqdb.core.errors import SeqdbError


class Limits(NamedTuple):
    body_bytes: int = 2_000_000  # also once unpacked
    queries: int = 1000
    name_bytes: int = 255
    pattern_bases: int = 10_000
    mismatches: int = 20
    map_bases: int = 500_000  # of all sequences together
    secondary: int = 20
    hits: int = 100_000
    hit_bytes: int = 32_000_000
    region_bases: int = 1_000_000
    work_seconds: float = 10  # of one core


LIMITS = Limits()


class RefusalError(SeqdbError):
    """A request that is not answered, with the HTTP status that says why."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


def require_within(amount: float, limit: float, what: str, remedy: str) -> None:
    if amount > limit:
        raise RefusalError(413, f"the limit is {limit:,} {what}; {remedy}")
