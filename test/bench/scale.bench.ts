// Cost per agent as a model grows. Each agent filters its neighbour's output and switches modes, so
// equations, guards and transitions all scale with it.
import { Agent, Mode, compile, expr } from 'charon-ts';
import { race, report } from './measure.ts';

class Ramp extends Mode {
  constructor({ u, x, y }, rate) {
    super();
    this.diff(x, rate);
    this.define(y, expr`0.5 * ${u} + ${Math.sign(rate)} * ${x}`);
    this.invariant(expr`abs(${x}) <= 2`);
  }
}

class Cell extends Agent {
  u = this.input('u', 0);
  x = this.local('x', 0);
  y = this.output('y', 0);

  constructor(rate) {
    super();
    const top = this.behavior(new Mode());
    const [up, down] = [
      top.submode('up', new Ramp(this, rate)),
      top.submode('down', new Ramp(this, -rate)),
    ];
    top.transition(top.entry, up);
    top.transition(up, down, { when: expr`${this.x} >= 1` });
    top.transition(down, up, { when: expr`${this.x} <= -1` });
  }
}

function chain(count) {
  const root = new Agent();
  const cells = Array.from({ length: count }, (_, i) =>
    root.agent(`c${i}`, new Cell(1 + ((i * 37) % 100) / 100)),
  );
  cells.forEach((cell, i) => i > 0 && root.connect(cells[i - 1].y, cell.u));
  return root;
}

const perAgent = (sizes, prepare) => {
  const total = sizes.at(-1);
  const contenders = Object.fromEntries(sizes.map((size) => [size, prepare(size, total / size)]));
  return race(contenders, { rounds: 5, units: total });
};
const compiling = (size, repeats) => () => {
  for (let i = 0; i < repeats; i++) compile(chain(size), { period: 0.02 });
};
const TICKS = 200;
const ticking = (size, repeats) => {
  const machine = compile(chain(size), { period: 0.02 });
  return () => {
    for (let i = 0; i < TICKS * repeats; i++) machine.step();
  };
};

const SIZES = [100, 1000, 10_000];
for (const [what, times, scale, unit] of [
  ['build and compile', perAgent(SIZES, compiling), 1000, ' µs'],
  ['tick', perAgent(SIZES, ticking), TICKS, ' ns'],
]) {
  SIZES.forEach((size, i) => {
    report(`${what}, per agent, with ${size}`, times[size] / scale, unit);
    if (i > 0)
      report(`  against ${SIZES[i - 1]}`, times[size] / times[SIZES[i - 1]], '×', { atMost: 2 });
  });
}

const modal = perAgent([10, 40, 400], compiling);
report('compile, per agent: 40 two-mode agents against 10', modal[40] / modal[10], '×', {
  atMost: 2,
});
