const SMALLEST = 1e-6;
const BINS_A_DOUBLING = 16;
const DOUBLINGS = 28;

/** Quantiles of durations from a microsecond up, to within 5%, in constant memory. */
export class Histogram {
  count = 0;
  max = 0;
  readonly #bins = new Float64Array(BINS_A_DOUBLING * DOUBLINGS);

  add(seconds: number): void {
    const bin = Math.ceil(BINS_A_DOUBLING * Math.log2(Math.max(1, seconds / SMALLEST)));
    this.#bins[Math.min(bin, this.#bins.length - 1)]!++;
    this.count++;
    if (seconds > this.max) this.max = seconds;
  }

  quantile(share: number): number {
    let seen = 0;
    const bin = this.#bins.findIndex((count) => (seen += count) >= share * this.count);
    return Math.min(this.max, SMALLEST * 2 ** (bin / BINS_A_DOUBLING));
  }
}
