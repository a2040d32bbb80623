"""The Pash paper, written literally, and makers of related sequences."""

from collections import Counter, defaultdict
from math import comb, log2

from tests.oracles import reverse_complement


def mutated(rng, letters, rate, indel_share=0.01):
    """The paper's simulation: each base has at most one event."""
    out = []
    for base in letters:
        if rng.random() >= rate:
            out.append(base)
        elif (kind := rng.random()) >= indel_share:
            out.append(rng.choice("ACGT".replace(base, "")))
        elif kind < indel_share / 2:
            out += [rng.choice("ACGT"), base]
    return "".join(out)


def k_mer(letters, start, mask):
    span = letters[max(start, 0) : start + len(mask)].upper().replace("U", "T")
    if start < 0 or len(span) < len(mask) or set(span) - set("ACGT"):
        return None
    return "".join(base for base, bit in zip(span, mask, strict=True) if bit == "1")


def choice_bits(chosen, possible):
    return 1 + log2(possible) + log2(comb(possible, chosen))


def paper_pash(query, targets, mask, length, gap, cutoff):
    """{(strand, query range, target, target range): (bases, bits)} for every diagonal segment."""
    cuts = range(0, len(query), length)
    source = {(at, "+"): query[at : at + length] for at in cuts}
    source |= {(at, "-"): reverse_complement(query[at : at + length]) for at in cuts}
    frequency = Counter(k_mer(t, at, mask) for t in targets.values() for at in range(len(t)))
    positions = range(0, length - len(mask) + 1, gap)

    collated = defaultdict(list)
    for d in range(length):
        for j in positions:
            table = defaultdict(lambda: ([], []))  # 1: hash
            for i, letters in source.items():
                table[k_mer(letters, j, mask)][0].append(i)
            for name, letters in targets.items():
                for other in range(-1, len(letters) // length + 1):
                    table[k_mer(letters, other * length + d + j, mask)][1].append((name, other))
            for key, (here, there) in table.items():  # 2: invert
                for i in here if key and frequency[key] <= cutoff else ():
                    for other in there:
                        collated[i, other, d].append(j)  # 3: collate

    def sampled(starts):
        return len({j + at for j in starts for at, bit in enumerate(mask) if bit == "1"})

    anchors = {}
    for ((at, strand), (name, other), d), found in collated.items():
        start, end, bases = found[0], found[-1] + len(mask), sampled(found)
        cost = min(choice_bits(len(found), len(positions)), choice_bits(bases, sampled(positions)))
        first = at + (start if strand == "+" else len(source[at, strand]) - end)
        there = other * length + d
        key = (first, first + end - start, strand, name, there + start, there + end)
        anchors[key] = (bases, 2 * bases - cost)
    return anchors
