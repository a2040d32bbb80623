"""Imports point up the architecture's table, never down."""

import re

from tests.support import ROOT

RANKS = {"core": 0, "seqio": 1, "store": 1, "search": 2, "analysis": 3, "cluster": 4, "api": 5}
RANKS |= {"web": 6, "cli": 7}


def test_imports_follow_the_layers():
    wrong = [
        f"{path.relative_to(ROOT)} imports {used}"
        for path in (ROOT / "seqdb").rglob("*.p[yx]*")
        if path.suffix != ".pyc"
        and (own := path.relative_to(ROOT / "seqdb").parts[0].removesuffix(".py")) in RANKS
        for used in re.findall(r"^\s*(?:from|c?import) seqdb\.(\w+)", path.read_text(), re.M)
        if used != own and RANKS[used] >= RANKS[own]
    ]
    assert wrong == []
