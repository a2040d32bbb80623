"""Slow, obvious versions of what the engine does, and makers of awkward test data."""

import random

from hypothesis import strategies as st

MEANINGS = {
    "A": "A",
    "C": "C",
    "G": "G",
    "T": "T",
    "U": "T",
    "-": "",
    "R": "AG",
    "Y": "CT",
    "S": "CG",
    "W": "AT",
    "K": "GT",
    "M": "AC",
    "B": "CGT",
    "D": "AGT",
    "H": "ACT",
    "V": "ACG",
    "N": "ACGT",
}
_COMPLEMENT = str.maketrans("ACGTURYKMBDHVacgturykmbdhv", "TGCAAYRMKVHDBtgcaayrmkvhdb")

seeds = st.integers(0, 2**32).map(random.Random)


def reverse_complement(letters):
    return letters.translate(_COMPLEMENT)[::-1]


def brute_force(sequences, pattern, mismatches=0, circular=(), fixed_5prime=0, fixed_3prime=0):
    """(target, start, end, strand, mismatches) of every site, in the order of the output."""
    size = len(pattern)
    free = [fixed_5prime <= at < size - fixed_3prime for at in range(size)]
    strands = [("+", pattern, free), ("-", reverse_complement(pattern), free[::-1])]
    strands = [(sign, [MEANINGS[x] for x in letters.upper()], f) for sign, letters, f in strands]
    sites = []
    for name, letters in sequences.items():
        text = letters.upper().replace("U", "T")
        if name in circular and size <= len(text):
            text += text[: size - 1]
        for start in range(len(text) - size + 1):
            for sign, sets, is_free in strands:
                count = 0
                for at, bases in enumerate(sets):
                    if text[start + at] not in bases:
                        count += 1 if is_free[at] else mismatches + 1
                        if count > mismatches:
                            break
                else:
                    sites.append((name, start, start + size, sign, count))
    return sites


def sites_of(hits):
    return [hit[1:6] for hit in hits]


def random_bases(rng, length, alphabet="ACGT"):
    return "".join(rng.choices(alphabet, k=length))


def awkward_text(rng, length):
    """DNA with repeats, palindromes, runs of N, other IUPAC letters, U and lower case."""
    text = ""
    while len(text) < length:
        size = rng.randint(1, max(length // 4, 1))
        start = rng.randint(0, len(text))
        text += rng.choice(
            [
                *[random_bases(rng, size)] * 5,
                random_bases(rng, size).lower(),
                random_bases(rng, size, "ACGU"),
                random_bases(rng, rng.randint(1, 3), "".join(MEANINGS) + "nry"),
                random_bases(rng, rng.randint(1, 3)) * (size // 2),
                "N" * size,
                "A" * (size // 2),
                text[start : start + size],
                reverse_complement(text[-size:]),
            ]
        )
    return text[:length]


def awkward_genome(rng, longest=300):
    lengths = [rng.choice([0, 1, 5, rng.randint(0, longest), longest]) for _ in range(4)]
    return {f"s{number}": awkward_text(rng, length) for number, length in enumerate(lengths)}


def substitute(rng, letters, count, alphabet="ACGT"):
    changed = list(letters)
    for at in rng.sample(range(len(changed)), min(count, len(changed))):
        changed[at] = rng.choice(alphabet)
    return "".join(changed)


def likely_pattern(rng, sequences, length):
    """A pattern from the text, often at an end, across an origin, or across two sequences."""
    letters = rng.choice([*sequences.values(), "".join(sequences.values())])
    start = rng.choice([0, max(len(letters) - length, 0), *[rng.randint(0, len(letters))] * 3])
    pattern = (letters * 2)[start : start + length] or random_bases(rng, length)
    pattern = "".join(x if x in "ACGTUacgtu" else rng.choice("AAC") for x in pattern)
    return reverse_complement(pattern) if rng.random() < 0.5 else pattern


def mutated(rng, letters, rate, indel_share=0.0):
    changed = []
    for letter in letters:
        if rng.random() >= rate:
            changed.append(letter)
        elif rng.random() >= indel_share:
            changed.append(rng.choice("ACGT".replace(letter, "")))
        elif rng.random() < 0.5:
            changed.append(letter + random_bases(rng, rng.choice([1, 1, 2, 4])))
    return "".join(changed)
