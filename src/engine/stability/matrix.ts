/** Square, by rows. */
export type Matrix = Float64Array[];

/** So many squarings leave less than rounding of any transient. */
const SQUARINGS = 56;

/**
 * The logarithm of the spectral radius, by Gelfand's formula. It stops at the first sign that this
 * is negative, so a negative result is only an upper bound.
 */
export function logRadius(matrix: Matrix): number {
  let [power, total] = [matrix, 0];
  for (let k = 0; k < SQUARINGS; k++) {
    const norm = Math.max(...power.map((row) => row.reduce((sum, it) => sum + Math.abs(it), 0)));
    total += Math.log(norm) / 2 ** k;
    if (!(total >= 0 && total < Infinity)) break;
    power = squared(power.map((row) => row.map((it) => it / norm)));
  }
  return total;
}

function squared(matrix: Matrix): Matrix {
  return matrix.map((row) => {
    const result = new Float64Array(row.length);
    row.forEach((factor, k) => {
      const other = matrix[k]!;
      if (factor !== 0) for (let j = 0; j < result.length; j++) result[j]! += factor * other[j]!;
    });
    return result;
  });
}

/** Solves rows of `[A | b]` in place, by Gauss-Jordan elimination. An unknown that is free is 0. */
export function solve(rows: Matrix): number[] {
  const unused = new Set(rows);
  const pivots = rows.map((_, column) => {
    const size = (row: Float64Array): number => Math.abs(row[column]!);
    const pivot = [...unused].reduce((a, b) => (size(b) > size(a) ? b : a));
    if (!(size(pivot) > 1e-12)) return undefined;
    unused.delete(pivot);
    for (const row of rows) {
      const factor = row[column]! / pivot[column]!;
      if (row !== pivot) pivot.forEach((it, j) => (row[j]! -= factor * it));
    }
    return pivot;
  });
  return pivots.map((row, column) => (row ? row[rows.length]! / row[column]! : 0));
}
