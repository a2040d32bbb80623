"""The index that was written when format 1 was fixed. It is never written again."""

import hashlib
import json
import shutil

import pytest

import seqdb
from formats.reader import Reader
from tests.support import ROOT

INDEX = ROOT / "formats" / "format-1" / "index.seqdb"
EXPECTED = json.loads(INDEX.with_name("expected.json").read_text())
GENERATIONS = list(enumerate(EXPECTED["generations"], start=1))


def digest(letters):
    return hashlib.md5(letters.encode()).hexdigest()


def answers(index):
    return {
        "sequences": [
            [each.name, each.length, each.circular, digest(index.fetch(each.name))]
            for each in index.sequences()
        ],
        "hits": [
            [list(hit[1:6]) for hit in index.query(pattern, mismatches=mismatches)]
            for pattern, mismatches in EXPECTED["queries"]
        ],
    }


@pytest.mark.parametrize(("generation", "expected"), GENERATIONS)
def test_each_generation_gives_its_answers(generation, expected):
    index = seqdb.open(INDEX, generation)
    assert answers(index) == expected
    assert index.verify() > 1
    assert next(index.sequences()).description == "part of phage λ"


def test_each_table_serves():
    index = seqdb.open(INDEX)
    letters = index.fetch("linear", 2900, 3200)
    tables = [table["name"] for table in index.info()["tables"]]
    assert tables == ["ssaha", "polyphase:7:6", "polyphase:23:8", "spaced"]
    for table in tables:
        assert [hit[1:4] for hit in index.query(letters, table=table)] == [("linear", 2900, 3200)]
    assert index.map(letters)[0][:3] == ("linear", 2900, 3200)
    assert index.anchor(letters)[0][4:7] == ("linear", 2900, 3200)


def test_the_history_is_whole():
    changes = [each.summary.split()[0] for each in seqdb.open(INDEX).log()]
    assert changes == ["build", "add", "patch", "replace", "rename", "remove", "rollback"]


def test_it_can_be_copied_updated_and_compacted(tmp_path):
    seqdb.open(INDEX).sync(tmp_path / "replica")
    for path in (tmp_path / "replica", shutil.copytree(INDEX, tmp_path / "copy")):
        index = seqdb.open(path)
        index.add({"new": "ACGT" * 10})
        index.remove("new")
        assert answers(index) == GENERATIONS[-1][1]
        index.rollback(3)
        index.compact()
        assert answers(index) == GENERATIONS[2][1]


def test_the_plain_reader_reads_it():
    found = [[name, digest(letters)] for name, letters in Reader(INDEX).sequences.items()]
    assert found == [[row[0], row[3]] for row in GENERATIONS[-1][1]["sequences"]]
