"""The compiled Poisson bracket of two blocks.

A block is an array [monomial, harmonic]. Each of its rows splits into a real and an imaginary
plane, and planes that are zero are skipped: that is how reversibility and sparsity save work.
The bracket is then a list of jobs, `out plane += weight · (plane ∗ plane)`, which all follow
one plan of multiply-adds.
"""

from typing import Any, NamedTuple

import numpy as np

from kamcli.arrays import Array
from kamcli.kernels.compiling import kernel
from kamcli.kernels.vectors import LANES, broadcast, load, multiply_add, store, zeros
from kamcli.series.harmonics import Harmonics
from kamcli.series.monomials import Monomials

_JOBS_PER_BATCH = 512
_FIRST_LANES = np.tril(np.ones((LANES + 1, LANES)), -1).ravel()


class Planes(NamedTuple):
    """`starts[row, a, part]` locates in `values` the real or imaginary part of the row (a = 0) or of
    its derivative in angle a − 1, and is −1 where that is zero. `used` marks the non-zero places."""

    values: Array
    starts: Array
    rows: Array
    used: Array
    harmonics: Harmonics


class Plan(NamedTuple):
    """`chunks[c]` = (first output harmonic, lanes in use, end of its `pairs`); a pair is two places."""

    chunks: Array
    pairs: Array


@kernel
def _split(
    parts: Array, rows: Array, factors: Array, values: Array, starts: Array, used: Array, present: Array
) -> int:
    """Returns how many rows of the block it has listed in `present`."""
    start, size, count = 0, used.size, 0
    for row in range(parts.shape[0]):
        source, before = parts[row], start
        for part in range(2):
            nonzero = False
            for h in range(source.size // 2):
                nonzero |= source[np.uint64(2 * h + part)] != 0.0
            if not nonzero:
                continue
            plane, first = values[start : start + size], part
            for place in range(size):
                plane[place] = 0.0
            for line in range(rows.shape[0]):
                half, centre = rows[line, 1], rows[line, 2]
                for h in range(2 * half + 1):
                    plane[np.uint64(centre - half + h)] = source[np.uint64(first + 2 * h)]
                first += 4 * half + 2
            for place in range(size):
                used[place] |= plane[place] != 0.0
            starts[row, 0, part] = start
            start += size
            for angle in range(factors.shape[0]):
                slope, factor = values[start : start + size], factors[angle]
                for place in range(size):
                    slope[place] = (1 - 2 * part) * factor[place] * plane[place]
                starts[row, angle + 1, 1 - part] = start
                start += size
        present[count] = row
        count += start > before
    return count


def split_into_planes(block: Array, harmonics: Harmonics) -> Planes:
    variants = harmonics.vectors.shape[1] + 1
    values = np.empty(len(block) * variants * 2 * harmonics.padded_size)
    starts = np.full((len(block), variants, 2), -1, dtype=np.int64)
    used = np.zeros(harmonics.padded_size, dtype=np.bool_)
    parts, present = np.ascontiguousarray(block).view(float), np.empty(len(block), dtype=np.int64)
    count = _split(parts, harmonics.padded_rows, harmonics.padded_vectors, values, starts, used, present)
    return Planes(values, starts, present[:count], used, harmonics)


@kernel
def _plan(
    out_rows: Array, wide_rows: Array, narrow_rows: Array, wide_used: Array, narrow_used: Array,
    last_output: int, chunks: Array, pairs: Array,
) -> int:  # fmt: skip
    seen = np.zeros(wide_used.size + 1, dtype=np.int64)
    for place in range(wide_used.size):
        seen[place + 1] = seen[place] + wide_used[place]
    chunk, count = 0, 0
    for row in range(out_rows.shape[0]):
        key, half, centre = out_rows[row, 0], out_rows[row, 1], out_rows[row, 2]
        for first in range(-half, min(half, last_output - centre) + 1, LANES):
            lanes, before = min(LANES, half + 1 - first), count
            w = wide_rows.shape[0] - 1
            for n in range(narrow_rows.shape[0]):
                while w > 0 and wide_rows[w, 0] > key - narrow_rows[n, 0]:
                    w -= 1
                if wide_rows[w, 0] != key - narrow_rows[n, 0]:
                    continue
                lowest = max(-narrow_rows[n, 1], first - wide_rows[w, 1])
                for shift in range(lowest, min(narrow_rows[n, 1], first + lanes - 1 + wide_rows[w, 1]) + 1):
                    wide, narrow = wide_rows[w, 2] + first - shift, narrow_rows[n, 2] + shift
                    if narrow_used[narrow] and seen[wide + lanes] > seen[wide]:
                        pairs[count, 0], pairs[count, 1] = wide, narrow
                        count += 1
            if count > before:
                chunks[chunk, 0], chunks[chunk, 1], chunks[chunk, 2] = centre + first, lanes, count
                chunk += 1
    return chunk


def plan_convolution(wide: Planes, narrow: Planes, out: Harmonics, first_half: bool) -> Plan:
    chunks = np.empty((len(out) // LANES + len(out.rows), 3), dtype=np.int64)
    pairs = np.empty((len(chunks) * np.count_nonzero(narrow.used), 2), dtype=np.uint32)
    wide_rows, narrow_rows = wide.harmonics.padded_rows, narrow.harmonics.padded_rows
    last_output = len(out) // 2 if first_half else len(out)
    count = _plan(out.rows, wide_rows, narrow_rows, wide.used, narrow.used, last_output, chunks, pairs)
    return Plan(chunks[:count], pairs)


@kernel
def _run_jobs(
    jobs: Array,
    weights: Array,
    count: int,
    wide: Array,
    narrow: Array,
    chunks: Array,
    pairs: Array,
    out: Array,
) -> None:
    """Four jobs at a time: independent sums hide the latency of a multiply-add."""
    for job in range(count, count + -count % 4):
        jobs[job, 0], jobs[job, 1], jobs[job, 2], weights[job] = jobs[0, 0], jobs[0, 1], jobs[0, 2], 0.0
    for job in range(0, count, 4):
        w0, w1, w2, w3 = jobs[job, 0], jobs[job + 1, 0], jobs[job + 2, 0], jobs[job + 3, 0]
        n0, n1, n2, n3 = jobs[job, 1], jobs[job + 1, 1], jobs[job + 2, 1], jobs[job + 3, 1]
        o0, o1, o2, o3 = jobs[job, 2], jobs[job + 1, 2], jobs[job + 2, 2], jobs[job + 3, 2]
        c0, c1 = broadcast(weights, job), broadcast(weights, job + 1)
        c2, c3 = broadcast(weights, job + 2), broadcast(weights, job + 3)
        begin = np.uint64(0)
        for chunk in range(chunks.shape[0]):
            s0, s1, s2, s3 = zeros(), zeros(), zeros(), zeros()
            end = np.uint64(chunks[chunk, 2])
            for pair in range(begin, end):
                w, n = pairs[pair, 0], pairs[pair, 1]
                s0 = multiply_add(load(wide, w0 + w), broadcast(narrow, n0 + n), s0)
                s1 = multiply_add(load(wide, w1 + w), broadcast(narrow, n1 + n), s1)
                s2 = multiply_add(load(wide, w2 + w), broadcast(narrow, n2 + n), s2)
                s3 = multiply_add(load(wide, w3 + w), broadcast(narrow, n3 + n), s3)
            begin = end
            mask, first = load(_FIRST_LANES, chunks[chunk, 1] * LANES), chunks[chunk, 0]
            for total, start, weight in ((s0, o0, c0), (s1, o1, c1), (s2, o2, c2), (s3, o3, c3)):
                kept = multiply_add(mask, total, zeros())
                store(out, start + first, multiply_add(kept, weight, load(out, start + first)))


@kernel
def _bracket(
    f_values: Array, f_starts: Array, f_rows: Array, g_values: Array, g_starts: Array, g_rows: Array,
    exponents: Array, tails: Array, ranks: Array, drops: Array, degree: int, wanted: Array,
    chunks: Array, pairs: Array, factor: float, out: Array,
) -> None:  # fmt: skip
    """Σ ∂f/∂q ∂g/∂p − ∂f/∂p ∂g/∂q + i Σ (∂f/∂z ∂g/∂z̄ − ∂f/∂z̄ ∂g/∂z), as {z, z̄} = i."""
    angles = f_starts.shape[1] - 1
    plane = out.size // (2 * wanted.size)
    jobs, weights = np.zeros((_JOBS_PER_BATCH + 16, 3), dtype=np.int64), np.zeros(_JOBS_PER_BATCH + 16)
    count: Any = np.int64(0)  # With a literal 0, Numba would compile _run_jobs twice.
    for i in f_rows:
        for j in g_rows:
            if tails[i, 0] + tails[j, 0] - 2 > degree:
                break
            for term in range(angles + drops.shape[0]):
                if term < 2 * angles:
                    pair = term // 2
                    f_variant, g_variant, turns = (pair + 1) * (1 - term % 2), (pair + 1) * (term % 2), 0
                    weight = -exponents[i, pair] if term % 2 else exponents[j, pair]
                else:
                    pair = term - angles
                    z = 2 * pair - angles
                    f_variant, g_variant, turns = 0, 0, 1
                    weight = exponents[i, z] * exponents[j, z + 1] - exponents[i, z + 1] * exponents[j, z]
                if weight == 0:
                    continue
                row = 0
                for variable in range(tails.shape[1]):
                    row += ranks[variable, tails[i, variable] + tails[j, variable] - drops[pair, variable]]
                if not wanted[row]:
                    continue
                for parts in range(4):
                    a, b = f_starts[i, f_variant, parts // 2], g_starts[j, g_variant, parts % 2]
                    if a >= 0 and b >= 0:
                        power_of_i = parts // 2 + parts % 2 + turns
                        jobs[count, 0], jobs[count, 1], jobs[count, 2] = (
                            a,
                            b,
                            (2 * row + power_of_i % 2) * plane,
                        )
                        weights[count] = factor * (weight if power_of_i < 2 else -weight)
                        count += 1
                if count >= _JOBS_PER_BATCH:
                    _run_jobs(jobs, weights, count, f_values, g_values, chunks, pairs, out)
                    count = 0
    _run_jobs(jobs, weights, count, f_values, g_values, chunks, pairs, out)


@kernel
def _merge(planes: Array, mirrors: Array, by_harmonics: bool, parts: Array) -> None:
    """Interleave the computed half, and fill in the other from c(m̄, −k) = conj c(m, k)."""
    size = parts.shape[1] // 2
    for row in range(parts.shape[0]):
        mirror = mirrors[row]
        if row > mirror and not by_harmonics:
            continue
        for h in range(size // 2 + 1 if by_harmonics or row == mirror else size):
            real, imaginary = planes[row, 0, h], planes[row, 1, h]
            if row == mirror and 2 * h == size - 1:
                imaginary = 0.0
            parts[row, 2 * h], parts[row, 2 * h + 1] = real, imaginary
            parts[mirror, 2 * (size - 1 - h)], parts[mirror, 2 * (size - 1 - h) + 1] = real, -imaginary


class BracketTables:
    """What the kernel needs to know about monomials in (p₁, …, z₁, z̄₁, …)."""

    def __init__(self, basis: Monomials, angles: int) -> None:
        self.basis = basis
        variables = np.eye(len(basis.weights), dtype=np.int64)
        self.drops = basis.tails_of(
            np.vstack([variables[:angles], variables[angles::2] + variables[angles + 1 :: 2]])
        )
        swap = [*range(angles), *(angles + (i ^ 1) for i in range(len(variables) - angles))]
        self.mirrors = basis.index(basis.exponents[:, swap])
        # A real function needs half of its terms computed. Halving one short row would idle lanes.
        self.by_harmonics = angles > 1 or angles == len(variables)
        self.wanted = self.by_harmonics | (np.arange(len(basis)) <= self.mirrors)

    def bracket(self, f: Planes, g: Planes, degree: int, out: Harmonics, factor: float) -> Array | None:
        """factor·{f, g} up to `degree` and within `out`, or None if no term is left."""
        basis = self.basis
        if (
            not f.rows.size
            or not g.rows.size
            or basis.degrees[f.rows[0]] + basis.degrees[g.rows[0]] - 2 > degree
        ):
            return None
        degree = min(degree, int(basis.degrees[f.rows[-1]] + basis.degrees[g.rows[-1]]) - 2)
        if degree < 0:
            return None
        if len(f.harmonics) < len(g.harmonics):
            f, g, factor = g, f, -factor
        plan = plan_convolution(f, g, out, self.by_harmonics)
        rows = basis.size(degree)
        planes = np.zeros((rows, 2, len(out) + LANES))
        _bracket(
            *f[:3], *g[:3], basis.exponents, basis.tails, basis.ranks, self.drops, degree, self.wanted[:rows],
            *plan, float(factor), planes.reshape(-1),
        )  # fmt: skip
        block = np.empty((rows, len(out)), dtype=complex)
        _merge(planes, self.mirrors, self.by_harmonics, block.view(float))
        return block
