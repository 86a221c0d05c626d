// The covariance matrix adaptation evolution strategy on the unit cube, with the default settings
// of N. Hansen's tutorial (arXiv:1604.00772). It uses only the order of the points that it proposed.
import { EigenvalueDecomposition, Matrix } from 'ml-matrix';

type Vector = readonly number[];

/** The first steps reach this share of each range. */
const FIRST_SPREAD = 0.25;
const CONVERGED = 1e-7;

const sum = (values: Vector): number => values.reduce((a, b) => a + b, 0);
const mixed = (a: Vector, share: number, b: Vector, gain: number): number[] =>
  a.map((value, i) => share * value + gain * b[i]!);

/** An even number, so that two cores share a generation evenly. */
export const usualPopulation = (size: number): number => 2 * Math.ceil(2 + 1.5 * Math.log(size));

export class CmaEs {
  readonly #draw: () => number;
  readonly #population: number;
  readonly #weights: Vector;
  /** How many of the chosen points the weights are worth. */
  readonly #effective: number;
  #mean: Vector;
  #spread = FIRST_SPREAD;
  #covariance: Matrix;
  #root: Matrix;
  #inverseRoot: Matrix;
  #spreadPath: Vector;
  #covariancePath: Vector;
  #steps: Vector[] = [];
  #generation = 0;

  /** `draw` gives numbers in [0, 1). */
  constructor(mean: Vector, population: number, draw: () => number) {
    const raw = Array.from({ length: population >> 1 }, (_, i) =>
      Math.log((population + 1) / 2 / (i + 1)),
    );
    this.#draw = draw;
    this.#population = population;
    this.#weights = raw.map((weight) => weight / sum(raw));
    this.#effective = 1 / sum(this.#weights.map((weight) => weight ** 2));
    this.#mean = mean;
    this.#covariance = this.#root = this.#inverseRoot = Matrix.eye(mean.length);
    this.#spreadPath = this.#covariancePath = mean.map(() => 0);
  }

  get hasConverged(): boolean {
    const widest = this.#spread * Math.sqrt(Math.max(...this.#covariance.diag()));
    return !(widest > CONVERGED && widest < 1 / CONVERGED);
  }

  /** A generation of points. One that falls outside the cube is mirrored back in. */
  ask(): Vector[] {
    const normal = (): number =>
      Math.sqrt(-2 * Math.log(1 - this.#draw())) * Math.cos(2 * Math.PI * this.#draw());
    this.#steps = Array.from({ length: this.#population }, () =>
      times(this.#root, this.#mean.map(normal)),
    );
    return this.#steps.map((step) => mixed(this.#mean, 1, step, this.#spread).map(mirrored));
  }

  /** `order` has the places of the last generation's points, the best first. */
  tell(order: readonly number[]): void {
    const [n, mu] = [this.#mean.length, this.#effective];
    const chosen = this.#weights.map((_, rank) => this.#steps[order[rank]!]!);
    const step = this.#mean.map((_, i) =>
      sum(chosen.map((it, rank) => this.#weights[rank]! * it[i]!)),
    );
    this.#mean = mixed(this.#mean, 1, step, this.#spread);

    const spreadRate = (mu + 2) / (n + mu + 5);
    const pathRate = (4 + mu / n) / (n + 4 + (2 * mu) / n);
    const gainOf = (rate: number): number => Math.sqrt(rate * (2 - rate) * mu);
    const whitened = times(this.#inverseRoot, step);
    this.#spreadPath = mixed(this.#spreadPath, 1 - spreadRate, whitened, gainOf(spreadRate));
    const expected = Math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n));
    const stride = Math.hypot(...this.#spreadPath) / expected;
    const warmth = Math.sqrt(1 - (1 - spreadRate) ** (2 * ++this.#generation));
    const isSteady = stride / warmth < 1.4 + 2 / (n + 1);
    this.#covariancePath = mixed(
      this.#covariancePath,
      1 - pathRate,
      step,
      isSteady ? gainOf(pathRate) : 0,
    );

    const rankOne = 2 / ((n + 1.3) ** 2 + mu);
    const rankMu = Math.min(1 - rankOne, (2 * (mu - 2 + 1 / mu + 0.25)) / ((n + 2) ** 2 + mu));
    const kept = 1 - rankOne - rankMu + (isSteady ? 0 : rankOne * pathRate * (2 - pathRate));
    this.#covariance = chosen.reduce(
      (all, it, rank) => all.add(outer(it).mul(rankMu * this.#weights[rank]!)),
      this.#covariance.clone().mul(kept).add(outer(this.#covariancePath).mul(rankOne)),
    );
    const damping = 1 + 2 * Math.max(0, Math.sqrt((mu - 1) / (n + 1)) - 1) + spreadRate;
    this.#spread *= Math.exp((spreadRate / damping) * (stride - 1));

    const { eigenvectorMatrix: axes, realEigenvalues } = new EigenvalueDecomposition(
      this.#covariance,
      { assumeSymmetric: true },
    );
    const lengths = realEigenvalues.map((value) => Math.sqrt(Math.max(value, 1e-20)));
    this.#root = axes.mmul(Matrix.diag(lengths));
    this.#inverseRoot = axes.mmul(Matrix.diag(lengths.map((it) => 1 / it))).mmul(axes.transpose());
  }
}

const times = (matrix: Matrix, vector: Vector): number[] =>
  matrix.mmul(Matrix.columnVector([...vector])).getColumn(0);

const outer = (vector: Vector): Matrix =>
  Matrix.columnVector([...vector]).mmul(Matrix.rowVector([...vector]));

const mirrored = (x: number): number => Math.abs(x - 2 * Math.round(x / 2));
