"""The files against their specification."""

import subprocess

import h5py
from hypothesis import given, settings

import seqdb
from formats.reader import Reader
from tests.oracles import awkward_genome, awkward_text, likely_pattern, seeds
from tests.support import miniature, needs


@settings(max_examples=25)
@given(seeds)
def test_the_plain_reader_agrees_with_the_engine(rng):
    genome = awkward_genome(rng, 600) | {"long": awkward_text(rng, 900)}
    with miniature(30, rng.choice([None, 400]), merges=False) as path:
        options = {"k": 5, "polyphase": [(4, 5)], "cutoff": rng.choice([None, 4]), "mask": "1101"}
        index = seqdb.build(
            genome, path, tables="ssaha,polyphase,spaced", circular="long", **options
        )
        for start in (3, 500):
            index.replace("long", start, start + 2, "gaUN")
        index.remove("s1")
        reader = Reader(path)
        assert reader.sequences == {name: index.fetch(name) for name in index}
        for length in (20, 25, 31, 100):
            pattern = likely_pattern(rng, reader.sequences, length).upper().replace("U", "T")
            pattern = pattern.ljust(20, "A")
            expected = [(hit.target, hit.start) for hit in index.query(pattern, strand="+")]
            assert [reader.find(pattern, table) for table in range(3)] == [expected] * 3


@needs("h5ls")
def test_segments_are_plain_page_aligned_hdf5(lambda_index):
    snapshot = lambda_index._snapshot
    path = snapshot.folder.locate(snapshot.manifest.segments[0].file.name)
    assert "/tables/ssaha/L" in subprocess.check_output(["h5ls", "-r", path], text=True)
    with h5py.File(path) as file:
        for name in ("text/bases", "tables/ssaha/A", "tables/ssaha/L"):
            assert file[name].id.get_offset() % 4096 == 0
