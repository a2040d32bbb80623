"""Seeded synthetic genomes: large ones grown from "human", and small awkward ones.

A copy of "human" has a tenth of its bases changed. Whether a base changes, and to what, depends on
the copy and on the eight bases around it alone, so what is repeated in "human" is repeated in
each copy too.
"""

from collections.abc import Iterable, Iterator
from itertools import count
from pathlib import Path
from typing import BinaryIO

import numpy as np

from tools.data import bacterium, human, made, read_fasta
from tools.simulate import BASES, CODES, mutate, write_fasta

DIVERGENCE = 0.1
CONTEXT = 8
LINE = 80
GIANT_LENGTH = 4_500_000_000
PLANT_LENGTH = 300
# Around 2^31 and 2^32 in the giant sequence, and at its end.
PLANTS = (
    2**31 - 150,
    2**31 + 10**6,
    2**32 - 2**20 - 150,
    2**32 - 150,
    2**32 + 10**8,
    GIANT_LENGTH - 300,
)


def contexts_of(bases: np.ndarray) -> np.ndarray:
    """For each base, the codes of itself (in the lowest bits) and of the bases before it."""
    codes = CODES[bases].astype(np.uint16)
    contexts = codes.copy()
    for back in range(1, CONTEXT):
        contexts[back:] |= codes[:-back] << 2 * back
    return contexts


def copies() -> Iterator[tuple[str, np.ndarray]]:
    """The sequences of "human", and then diverged copies of them without end."""
    genome = {name: np.frombuffer(text, np.uint8) for name, text in read_fasta(human()).items()}
    yield from genome.items()
    contexts = {name: contexts_of(bases) for name, bases in genome.items()}
    plain = {name: np.isin(bases, BASES) for name, bases in genome.items()}
    for copy in count(1):
        rng = np.random.default_rng(copy)
        shifts = rng.integers(1, 4, 4**CONTEXT) * (rng.random(4**CONTEXT) < DIVERGENCE)
        outcomes = BASES[(np.arange(4**CONTEXT) + shifts) % 4]
        for name, bases in genome.items():
            yield f"{name}.{copy}", np.where(plain[name], outcomes[contexts[name]], bases)


def take(
    sequences: Iterator[tuple[str, np.ndarray]], bases: int
) -> Iterator[tuple[str, np.ndarray]]:
    while bases > 0:
        name, letters = next(sequences)
        yield name, letters[:bases]
        bases -= len(letters)


def write_lines(file: BinaryIO, bases: np.ndarray) -> None:
    whole = len(bases) // LINE * LINE
    lines = np.pad(bases[:whole].reshape(-1, LINE), ((0, 0), (0, 1)), constant_values=ord("\n"))
    file.write(lines.data)
    file.write(bases[whole:].tobytes() + b"\n" * (whole < len(bases)))


def write_wrapped(file: BinaryIO, sequences: Iterable[tuple[str, np.ndarray]]) -> None:
    for name, bases in sequences:
        file.write(f">{name}\n".encode())
        write_lines(file, bases)


def grown(mbases: int) -> Path:
    def grow(path: Path) -> None:
        with path.open("wb") as file:
            write_wrapped(file, take(copies(), mbases * 10**6))

    return made(f"synthetic-{mbases}M.fa", grow)


def planted(start: int) -> bytes:
    return np.random.default_rng(start).choice(BASES, PLANT_LENGTH).tobytes()


def giant() -> Path:
    """5 Gbases, of which 4.5 are the sequence "giant", with a random pattern at each of PLANTS."""

    def grow(path: Path) -> None:
        sequences, done = copies(), 0
        with path.open("wb") as file:
            write_wrapped(file, take(sequences, 5 * 10**9 - GIANT_LENGTH))
            file.write(b">giant\n")
            for _, bases in take(sequences, GIANT_LENGTH):
                for start in PLANTS:
                    places = np.arange(PLANT_LENGTH) + start - done
                    inside = (places >= 0) & (places < len(bases))
                    bases[places[inside]] = np.frombuffer(planted(start), np.uint8)[inside]
                write_lines(file, bases)
                done += len(bases)

    return made("synthetic-giant.fa", grow)


def contigs(number: int, length: int = 400) -> Path:
    def records() -> Iterator[tuple[str, bytes]]:
        for name, bases in copies():
            text = bases.tobytes().replace(b"N", b"")
            for at in range(0, len(text) - length, length):
                yield f"contig_{name}_{at}", text[at : at + length]

    return made(
        f"synthetic-{number}-contigs.fa",
        lambda path: write_fasta(
            path, (each for _, each in zip(range(number), records(), strict=False))
        ),
    )


def satellite(mbases: int) -> Path:
    """Three arrays: 171-base units that differ by 2%, a five-base unit, and a run of one base."""

    def grow(path: Path) -> None:
        rng, third = np.random.default_rng(171), mbases * 10**6 // 3
        alpha = mutate(rng.choice(BASES, 171).tobytes() * (third // 171), 0.02, 0.1, rng)
        write_fasta(
            path, [("alpha", alpha), ("five", b"GGAAT" * (third // 5)), ("one", b"A" * third)]
        )

    return made(f"synthetic-satellite-{mbases}M.fa", grow)


def strains(number: int) -> Path:
    """Copies of H. pylori G27, each with one change in a thousand bases."""

    def grow(path: Path) -> None:
        rng, (genome,) = np.random.default_rng(27), read_fasta(bacterium("G27")).values()
        write_fasta(path, ((f"strain{n}", mutate(genome, 0.001, 0.1, rng)) for n in range(number)))

    return made(f"synthetic-{number}-strains.fa", grow)
