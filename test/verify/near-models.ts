// Seeded models that sit near the edge of what can be proved: overlaps of about two steps, and
// every feature that the prover has to treat specially.
import { Agent, Mode, expr } from 'charon-ts';
import { Random } from '../support/random-model.ts';

export const PERIOD = 0.05;

export function nearModel(seed) {
  const random = new Random(seed);
  const root = new Agent();
  const push = root.input('push', 0.5, { range: [random.pick([0, 0.2, 0.5]), 1] });
  const flag = root.input('flag', false);
  const token = root.local('token', 0, { integer: true });
  const top = random.chance(0.3) ? root.behavior(new Mode()) : undefined;
  const phases = top && [top.submode('a', new Mode()), top.submode('b', new Mode())];
  if (top) {
    top.transition(top.entry, phases[0]);
    top.transition(phases[0], phases[1], { after: random.real(0.2, 2), when: flag });
    top.transition(phases[1], phases[0], { after: random.real(0.1, 1) });
  }

  const count = random.integer(1, 3);
  const shuttles = [];
  for (let turn = 0; turn < count; turn++) {
    const timing = random.pick([
      {},
      {},
      {},
      {},
      { every: 2 },
      { every: 3, phase: 1 },
      { trigger: flag },
    ]);
    const shuttle = makeShuttle(random, turn, count, (timing.every ?? 1) * PERIOD);
    const home = phases && random.chance(0.6) ? random.pick(phases) : root;
    home.agent(`s${turn}`, shuttle.agent, timing);
    const earlier = shuttles.at(-1);
    root.connect(earlier && random.chance(0.5) ? earlier.level : push, shuttle.push);
    root.connect(earlier && random.chance(0.4) ? earlier.high : flag, shuttle.flag);
    root.connect(token, shuttle.token);
    if (!shuttle.moves) {
      root.diff(shuttle.x, expr`${shuttle.high} ? -${push} : ${push}`);
    }
    shuttles.push(shuttle);
  }
  const blend = root.output('blend', 0);
  const sum = shuttles.map(({ x }) => expr`${x}`).reduce((a, b) => expr`${a} + ${b}`);
  random.pick([
    () => root.define(blend, sum),
    () => root.diff(blend, expr`${random.real(0.5, 30)} * (${sum} - ${blend})`),
    () => root.next(blend, expr`0.5 * ${blend} + ${sum}`),
    () => root.define(blend, expr`sqrt(${sum} + ${random.real(0, 0.4)})`),
  ])();
  if (count > 1 && random.chance(0.4)) {
    root.always('one high', expr`!(${shuttles[0].high} && ${shuttles[1].high})`);
  }
  return root;
}

function makeShuttle(random, turn, count, step) {
  const agent = new Agent();
  const push = agent.input('push', 0.5);
  const flag = agent.input('flag', false);
  const token = agent.shared('token', 0, { integer: true });
  const moves = random.chance(0.85);
  const x = moves ? agent.output('x', 0.5) : agent.input('x', 0.5);
  const y = agent.output('y', 0);
  const level = agent.output('level', 0.5);
  const high = agent.output('high', false);
  const trips = agent.output('trips', 0, { integer: true });
  const top = agent.behavior(new Mode());
  const outer = random.chance(0.3) ? top.submode('work', new Mode()) : top;
  const [rise, fall, wait] = ['rise', 'fall', 'wait'].map((name) =>
    outer.submode(name, new Mode()),
  );
  const margin = () => step * random.pick([0.6, 1.1, 1.9, 2.1, 2.6, 3.2, 4.5, 8]);

  for (const [mode, sign] of [
    [rise, 1],
    [fall, -1],
  ]) {
    const speed = random.pick([
      () => expr`1`,
      () => expr`${push}`,
      () => expr`0.5 * (${sign > 0 ? 2.5 : 1.5} - ${sign} * ${x})`,
      () => expr`0.6 + 0.4 * sin(3 * ${x})`,
      () => expr`${flag} ? 1 : 0.3`,
      () => expr`min(1, 0.2 + ${x} * ${x})`,
    ])();
    if (moves) mode.diff(x, expr`${sign} * ${speed}`);
    random.pick([
      () => {},
      () => mode.diff(y, expr`${2 * sign} * ${speed}`),
      () => mode.diff(y, expr`${x} - ${y}`),
      () => mode.next(y, expr`${y} / 2 + ${push}`),
      () => mode.define(y, expr`${x} * ${push}`),
    ])();
    if (random.chance(0.7))
      mode.define(level, random.pick([sign > 0 ? 1 : 0.2, expr`clamp(${x}, 0, 1)`]));
    mode.define(high, sign < 0);
    if (random.chance(0.85))
      mode.invariant(sign > 0 ? expr`${x} <= ${1 + margin()}` : expr`${x} >= ${-margin()}`);
  }
  if (random.chance(0.8)) wait.define(high, false);

  const set = (...pairs) => pairs.filter(() => random.chance(0.6));
  const takesTurns = random.chance(0.6);
  outer.transition(outer.entry, rise);
  const full = random.pick([
    { when: expr`${x} >= 1` },
    { when: expr`${x} > 1 || ${flag} && ${x} > 0.8` },
    { after: random.pick([0.5, 1]) },
  ]);
  outer.transition(rise, wait, full);
  outer.transition(
    wait,
    fall,
    takesTurns ? { when: expr`${token} == ${turn}` } : { after: random.pick([0, 0.1]) },
  );
  outer.transition(fall, rise, {
    when: expr`${x} <= 0`,
    set: [
      [token, (turn + (random.chance(0.9) ? 1 : 2)) % count],
      ...set([trips, expr`${trips} + 1`]),
      ...(moves ? set([x, 0]) : []),
    ],
  });
  if (outer !== top) {
    const rest = top.submode('rest', new Mode());
    top.transition(top.entry, outer);
    top.transition(outer, rest, { when: flag, after: 0.3 });
    top.transition(rest, outer, { when: expr`!${flag}` });
  }
  return { agent, push, flag, token, x, level, high, moves };
}
