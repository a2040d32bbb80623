// The vector part of banded.pyx: fills the rows of a band, eight cells at once.
#include "machine.h"

typedef int16_t Cells __attribute__((vector_size(16), aligned(2), may_alias));

#if defined(__clang__)
#define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, Cells{__VA_ARGS__})
#endif

struct Band {
    int16_t *scores;         // a row of `width` cells for each query base, after a first row
    int16_t *vertical;       // width + 8 cells: the best way down from the row above
    int16_t *row_peaks;      // eight cells for each row, whose largest is the row's
    const int16_t *profile;  // for each query code, its score against each column
    const uint8_t *query;
    size_t rows, width, profile_width;
    int16_t gap_open, gap_extend, floor;
};

KERNEL Cells larger(Cells a, Cells b) { return a > b ? a : b; }

// Scores are biased to be positive, so the zeros that shifts bring in stand for "impossible".
KERNEL Cells running_maximum(Cells cells) {
    const Cells zero = {};
    cells = larger(cells, SHUFFLE(zero, cells, 7, 8, 9, 10, 11, 12, 13, 14));
    cells = larger(cells, SHUFFLE(zero, cells, 6, 7, 8, 9, 10, 11, 12, 13));
    return larger(cells, SHUFFLE(zero, cells, 4, 5, 6, 7, 8, 9, 10, 11));
}

KERNEL void fill_band_kernel(const Band *given) {
    const Band band = *given;
    const Cells zero = {}, floor = zero + band.floor;
    const Cells open = zero + band.gap_open, extend = zero + band.gap_extend;
    const size_t vectors = band.width / 8;
    Cells *vertical = (Cells *)band.vertical, *above = (Cells *)band.scores;
    for (size_t row = 0; row < band.rows; row++, above += vectors) {
        const int16_t *profile = band.profile + band.query[row] * band.profile_width;
        const Cells *gain = (const Cells *)(profile + row);
        Cells ramp = Cells{0, 1, 2, 3, 4, 5, 6, 7} * extend, carry = zero, peak = zero;
        for (size_t at = 0; at < vectors; at++, ramp += 8 * extend) {
            const Cells down = SHUFFLE(vertical[at], vertical[at + 1], 1, 2, 3, 4, 5, 6, 7, 8);
            Cells cells = larger(larger(above[at] + gain[at], floor), down);
            // Under the ramp, a gap along the row costs the same from any cell to the left.
            const Cells reach = larger(running_maximum(cells + ramp), carry);
            carry = SHUFFLE(reach, reach, 7, 7, 7, 7, 7, 7, 7, 7);
            cells = larger(cells, reach - ramp - open);
            above[vectors + at] = cells;
            vertical[at] = larger(down, cells - open) - extend;
            peak = larger(peak, cells);
        }
        ((Cells *)band.row_peaks)[row] = peak;
    }
}

DISPATCH(void, fill_band, (const Band *band), (band))
