"""A copy of a generation with other tables, for as long as one run needs it."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from seqdb.store.draft import Draft
from seqdb.store.folder import Folder
from seqdb.store.segment import Budget
from seqdb.store.shapes import Recipe
from seqdb.store.snapshot import Snapshot
from seqdb.store.transaction import creating
from seqdb.store.updates import copy_sequences


@contextmanager
def scratch_copy(source: Snapshot, recipe: Recipe, budget: Budget) -> Iterator[Snapshot]:
    """It lies in the temporary folder, since the index itself may be read-only."""
    with tempfile.TemporaryDirectory(prefix="seqdb-", ignore_cleanup_errors=True) as parent:
        folder = Folder(os.path.join(parent, "index"))
        with creating(folder, force=False) as transaction:
            draft = Draft(transaction, None, recipe, budget)
            copy_sequences(source, draft)
            catalog = draft.commit("copy")
        yield Snapshot(folder, catalog)
