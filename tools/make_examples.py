"""Write the simulated files of examples/ from phage lambda: python -m tools.make_examples"""

import gzip
import random
from itertools import pairwise
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
SNPS = {2500: "T", 5000: "A", 7400: "A"}  # by position, from 1
SEQUENCED_BASES, PAIRS, READ_LENGTH = 10_000, 1000, 100


def reverse_complement(letters: str) -> str:
    return letters[::-1].translate(str.maketrans("ACGT", "TGCA"))


def substituted(rng: random.Random, letters: str, rate: float) -> str:
    return "".join(
        rng.choice("ACGT".replace(base, "")) if rng.random() < rate else base for base in letters
    )


def fasta(sequences: dict[str, str]) -> str:
    lines = []
    for header, letters in sequences.items():
        lines += [f">{header}", *(letters[at : at + 60] for at in range(0, len(letters), 60))]
    return "\n".join(lines) + "\n"


def reads(rng: random.Random, genome: str) -> tuple[str, str]:
    mutant = "".join(SNPS.get(at, base) for at, base in enumerate(genome[:SEQUENCED_BASES], 1))
    files = ["", ""]
    for number in range(1, PAIRS + 1):
        size = round(rng.gauss(300, 30))
        start = rng.randrange(len(mutant) - size + 1)
        insert = mutant[start : start + size]
        for mate, strand in enumerate(rng.sample([insert, reverse_complement(insert)], 2)):
            letters = substituted(rng, strand[:READ_LENGTH], 0.001)
            files[mate] += f"@read{number}/{mate + 1}\n{letters}\n+\n{'?' * READ_LENGTH}\n"
    return files[0], files[1]


def relative(rng: random.Random, genome: str) -> str:
    cuts = (0, 12_000, 24_000, 36_000, len(genome))
    first, second, third, last = (genome[start:end] for start, end in pairwise(cuts))
    rearranged = first + reverse_complement(second) + last + third
    return fasta({"relative": substituted(rng, rearranged, 0.2)})


def contigs(rng: random.Random, genome: str) -> str:
    return fasta(
        {
            "contig_a": genome[9_000:12_000],
            "contig_b": genome[:4_000],
            "contig_c": reverse_complement(genome[4_500:8_800]),
            "contig_d": "".join(rng.choices("ACGT", k=1000)),
        }
    )


def plasmid(rng: random.Random) -> str:
    inner = "".join(rng.choices("ACGT", k=1994))
    return fasta({"plasmid [topology=circular]": f"TTC{inner}GAA"})


def main() -> None:
    rng = random.Random(1)
    lines = gzip.decompress((EXAMPLES / "lambda.fa.gz").read_bytes()).decode().splitlines()
    genome = "".join(lines[1:])
    assert all(genome[at - 1] != base for at, base in SNPS.items())
    files = dict(zip(("reads_1.fq.gz", "reads_2.fq.gz"), reads(rng, genome), strict=True))
    files["relative.fa.gz"] = relative(rng, genome)
    files["contigs.fa.gz"] = contigs(rng, genome)
    files["plasmid.fa"] = plasmid(rng)
    for name, text in files.items():
        data = text.encode()
        (EXAMPLES / name).write_bytes(gzip.compress(data, mtime=0) if ".gz" in name else data)


if __name__ == "__main__":
    main()
