"""Seeded patterns and reads, sampled from a genome. A read's name tells where it came from."""

import subprocess
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tools.data import made, read_fasta, require_peers

BASES = np.frombuffer(b"ACGT", np.uint8)
CODES = np.zeros(256, np.uint8)
CODES[BASES] = range(4)
_COMPLEMENT = bytes.maketrans(b"ACGT", b"TGCA")


class Origin(NamedTuple):
    target: str
    start: int
    end: int
    strand: str

    def name(self, serial: int) -> str:
        return f"r{serial}!{self.target}!{self.start}!{self.end}!{self.strand}"

    @classmethod
    def of(cls, name: str) -> "Origin":
        _, target, start, end, strand = name.split("!")
        return cls(target, int(start), int(end), strand[0])

    def overlaps(self, target: str, start: int, end: int) -> bool:
        return target == self.target and start < self.end and self.start < end


def reverse_complement(letters: bytes) -> bytes:
    return letters.translate(_COMPLEMENT)[::-1]


def fragments(
    genome: dict[str, bytes], count: int, length: int, rng: np.random.Generator
) -> Iterator[tuple[Origin, bytes]]:
    """Uniform over both strands of all places that hold only A, C, G and T."""
    names = list(genome)
    places = np.cumsum([0] + [max(len(genome[name]) - length + 1, 0) for name in names])
    while count:
        drawn = rng.integers(places[-1], size=count)
        numbers = np.searchsorted(places, drawn, side="right") - 1
        draws = zip(numbers.tolist(), (drawn - places[numbers]).tolist(), strict=True)
        for (number, start), reverse in zip(draws, rng.random(count) < 0.5, strict=True):
            letters = genome[names[number]][start : start + length].upper()
            if not letters.translate(None, b"ACGT"):
                count -= 1
                origin = Origin(names[number], start, start + length, "+-"[bool(reverse)])
                yield origin, reverse_complement(letters) if reverse else letters


def mutate(letters: bytes, rate: float, indel_share: float, rng: np.random.Generator) -> bytes:
    """Each base has at most one event: a substitution, or else a one-base insertion or deletion."""
    bases = np.frombuffer(letters, np.uint8).copy()
    events = np.flatnonzero(rng.random(len(bases), np.float32) < rate)
    events = events[bases[events] != ord("N")]
    kinds = rng.random(len(events))
    changed = events[kinds >= indel_share]
    bases[changed] = BASES[(CODES[bases[changed]] + rng.integers(1, 4, len(changed))) % 4]
    if len(changed) == len(events):
        return bases.tobytes()
    bases[events[kinds < indel_share / 2]] = 0
    inserted = events[(indel_share / 2 <= kinds) & (kinds < indel_share)]
    bases = np.insert(bases, inserted, rng.choice(BASES, len(inserted)))
    return bases[bases != 0].tobytes()


def write_fasta(path: Path, records: Iterable[tuple[str, bytes]]) -> None:
    with path.open("wb") as file:
        file.writelines(b">%s\n%s\n" % (name.encode(), letters) for name, letters in records)


def sampled_patterns(fasta: Path, count: int, length: int) -> Path:
    """A FASTA file of exact fragments, named by their numbers."""

    def sample(path: Path) -> None:
        drawn = fragments(read_fasta(fasta), count, length, np.random.default_rng(length))
        write_fasta(path, ((str(serial), letters) for serial, (_, letters) in enumerate(drawn)))

    return made(f"{fasta.stem}-{count}x{length}.fa", sample)


def simulated_reads(fasta: Path, count: int, length: int, rate: float, indel_share: float) -> Path:
    """A FASTQ file of mutated fragments, named by their origins."""

    def sample(path: Path) -> None:
        rng = np.random.default_rng(length)
        with path.open("wb") as file:
            for serial, (origin, exact) in enumerate(
                fragments(read_fasta(fasta), count, length, rng)
            ):
                letters = mutate(exact, rate, indel_share, rng)
                name = origin.name(serial).encode()
                file.write(b"@%s\n%s\n+\n%s\n" % (name, letters, b"I" * len(letters)))

    return made(f"{fasta.stem}-{count}x{length}-{rate}-{indel_share}.fq", sample)


def art_pairs(fasta: Path, coverage: float) -> Path:
    """A folder with 150-base HiSeq 2500 pairs in reads1.fq and reads2.fq, and their truth."""

    def sample(folder: Path) -> None:
        require_peers("art_illumina")
        folder.mkdir()
        options = f"-ss HS25 -p -l 150 -m 400 -s 50 -f {coverage} -rs 1 -sam -na"
        command = ["art_illumina", *options.split(), "-i", fasta, "-o", folder / "reads"]
        subprocess.run(command, check=True, capture_output=True)

    return made(f"{fasta.stem}-art-{coverage}", sample)
