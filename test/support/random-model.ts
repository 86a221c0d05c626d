// Seeded random hierarchical models that use the whole language through its public classes.
import { Agent, Mode, expr, lookup } from 'charon-ts';

export class Random {
  constructor(seed) {
    this.state = seed >>> 0;
  }

  next() {
    this.state = (this.state + 0x6d2b79f5) >>> 0;
    let x = Math.imul(this.state ^ (this.state >>> 15), this.state | 1);
    x ^= x + Math.imul(x ^ (x >>> 7), x | 61);
    return ((x ^ (x >>> 14)) >>> 0) / 2 ** 32;
  }

  chance(probability) {
    return this.next() < probability;
  }

  integer(min, max) {
    return min + Math.floor(this.next() * (max - min + 1));
  }

  real(min, max) {
    return Math.round((min + this.next() * (max - min)) * 100) / 100;
  }

  pick(items) {
    return items[this.integer(0, items.length - 1)];
  }

  times(min, max, make) {
    return Array.from({ length: this.integer(min, max) }, (_, i) => make(i));
  }
}

/**
 * Options: `rates` (every, phase and trigger), `configurations` (children of sub-modes), `loops`
 * (equations in sub-modes may ignore the order that keeps the model acyclic), `invariants`,
 * `safe` modes, `signals`, `fades` and `everyday` (dt, wrap, tables, random, edges, anySubmode).
 * A few seeds give a model that elaboration refuses.
 */
export function randomModel(seed, options = {}) {
  const features = {
    rates: true,
    configurations: true,
    loops: false,
    invariants: true,
    ...options,
  };
  return new Builder(new Random(seed), features).agent(0).agent;
}

/** One small agent with inputs of a known range, of which the prover can decide much. */
export function everydayModel(seed) {
  const random = new Random(seed);
  const builder = new Builder(random, { everyday: true });
  const agent = new Agent();
  const low = random.real(-2, 1);
  const state = agent.output('state', 0);
  const scope = [
    { variable: agent.input('u', low, { range: [low, low + random.real(0, 2)] }) },
    { variable: agent.input('b', false), boolean: true },
    { variable: state },
  ];
  const value = () => builder.everyday(builder.number(scope, 1), builder.number(scope, 0));
  const top = agent.behavior(new Mode());
  const modes = ['a', 'b', 'c'].map((name) => top.submode(name, new Mode()));
  const y = agent.output('y', 0);
  top.transition(top.entry, modes[0]);
  modes.forEach((mode, i) => {
    mode.define(y, value());
    if (random.chance(0.5)) mode.next(state, expr`clamp(${value()}, -3, 3)`);
    else mode.diff(state, expr`clamp(${value()}, -3, 3) - 2 * ${state}`);
    const when = builder.edge(builder.test(scope, 0));
    top.transition(mode, modes[(i + 1) % 3], { when, after: 0.1 * i });
  });
  top.transition(top.anySubmode, modes[2], { when: expr`falling(${scope[1].variable})` });
  if (random.chance(0.6)) return agent;
  const parent = new Agent();
  parent.agent('slow', agent, { every: 3 });
  return parent;
}

/** New values for some of a system's inputs, as `[slot, number]` pairs. */
export function randomInputs(system, random) {
  return system.slots
    .filter((slot) => slot.free && random.chance(0.2))
    .map((slot) => [slot.id, slot.type === 'boolean' ? random.integer(0, 1) : random.real(-2, 2)]);
}

// A variable is { variable, rank, use }. An algebraic one reads only lower ranks and states.
class Builder {
  constructor(random, features) {
    this.random = random;
    this.features = features;
    this.names = 0;
  }

  declare(owner, role, use) {
    const { random } = this;
    const boolean = use !== 'diff' && role !== 'shared' && random.chance(0.25);
    const initial = boolean ? random.chance(0.5) : random.real(-1, 1);
    const variable = owner[role](`v${this.names++}`, initial);
    return {
      variable,
      role,
      use,
      boolean,
      rank: use === 'define' || use === 'input' ? random.next() : -1,
    };
  }

  agent(depth) {
    const { random, features } = this;
    const agent = new Agent();
    const uses = ['diff', 'diff', 'define', 'define', 'define', 'set', 'next'];
    const inputs = random.times(1, 2, () => this.declare(agent, 'input', 'input'));
    const own = random.times(2, 5, () =>
      this.declare(agent, random.pick(['output', 'output', 'local']), random.pick(uses)),
    );
    const shared = this.declare(agent, 'shared', 'set');
    const children =
      depth < 2 ? random.times(depth === 0 ? 1 : 0, 3 - depth, () => this.agent(depth + 1)) : [];
    const scope = [...inputs, ...own, shared, ...children.flatMap((child) => child.outputs)];

    const signal = features.signals ? agent.signal(`s${this.names++}`, { p: 0 }) : undefined;
    this.signals = [signal, ...children.map((child) => child.signal)];
    const modes = [];
    const top = random.chance(0.8) ? agent.behavior(new Mode()) : undefined;
    const inModes = own.filter(() => top && random.chance(0.7));
    if (top) this.mode(top, 0, scope, inModes, modes);
    for (const entry of own)
      if (!inModes.includes(entry)) this.equation(agent, entry, scope, false);

    for (const child of children) {
      const name = `a${this.names++}`;
      const configured = features.configurations && modes.length > 0 && random.chance(0.3);
      const homes = configured ? new Set(random.times(1, 2, () => random.pick(modes))) : [agent];
      const timing = this.timing(
        scope.filter((entry) => !child.outputs.includes(entry)),
        modes,
      );
      for (const home of homes) home.agent(name, child.agent, timing);
      if (random.chance(0.7)) agent.connect(shared.variable, child.shared.variable);
      if (signal && random.chance(0.4)) agent.connect(signal, child.signal);
      for (const input of child.inputs) {
        const sources = scope.filter((entry) => entry.rank < input.rank);
        const alike = sources.filter((entry) => entry.boolean === input.boolean);
        if (alike.length > 0 && random.chance(0.6))
          agent.connect(random.pick(alike).variable, input.variable);
        else if (random.chance(0.8) || configured)
          agent.connect(this.value(input, sources), input.variable);
      }
    }
    return {
      agent,
      inputs,
      signal,
      shared,
      outputs: own
        .filter((entry) => entry.role === 'output')
        .map((entry) => ({ ...entry, use: 'read' })),
    };
  }

  timing(scope, modes) {
    const { random } = this;
    if (!this.features.rates || random.chance(0.6)) return {};
    if (random.chance(0.65)) return { every: random.integer(1, 3), phase: random.integer(0, 2) };
    const early = scope.filter((entry) => entry.rank < 0.2);
    const trigger =
      modes.length > 0 && random.chance(0.3) ? random.pick(modes).active : this.test(early, 1);
    return { trigger, every: random.integer(1, 2) };
  }

  equation(owner, entry, scope, conditional) {
    if (entry.use === 'set') return;
    const anyOrder =
      entry.use !== 'define' || (conditional && this.features.loops && this.random.chance(0.3));
    const visible = scope.filter((other) =>
      anyOrder ? entry.use !== 'define' || other !== entry : other.rank < entry.rank,
    );
    const plain = this.value(entry, visible);
    const value = entry.boolean ? this.edge(plain) : plain;
    if (entry.use === 'diff')
      owner.diff(entry.variable, expr`3 * sin(${value}) - ${entry.variable}`);
    else
      owner[entry.use](
        entry.variable,
        entry.use === 'next' && !entry.boolean ? expr`tanh(${value})` : value,
      );
  }

  /** Fills a mode, and returns its named points. `toWrite` has no equation above this mode. */
  mode(mode, depth, outer, toWrite, all) {
    const { random } = this;
    const locals = random.times(0, 1, () =>
      this.declare(mode, 'local', random.pick(['diff', 'set', 'define'])),
    );
    const scope = [...outer, ...locals];
    const composite = depth === 0 || (depth < 3 && random.chance(0.35));
    const here = [...toWrite, ...locals].filter(() => random.chance(composite ? 0.25 : 0.75));
    for (const entry of here) this.equation(mode, entry, scope, depth > 0);
    const below = [...toWrite, ...locals].filter((entry) => !here.includes(entry));

    const entries = depth > 0 && random.chance(0.4) ? [mode.entryPoint('in')] : [];
    const exits = depth > 0 && random.chance(0.4) ? [mode.exitPoint('out')] : [];
    const subs = random.times(composite ? 2 : 0, composite ? 3 : 0, (i) => {
      const sub = mode.submode(`m${i}`, new Mode());
      all.push(sub);
      return { sub, ...this.mode(sub, depth + 1, scope, below, all) };
    });
    const into = ({ sub, entries: points }) => random.pick([sub, sub, ...points]);
    const actions = () => this.actions(scope);
    const leaving = (hurry) => ({
      ...(random.chance(0.8) && { when: this.edge(this.test(scope, 2, all)) }),
      ...(!random.chance(hurry) && { after: random.pick([0.05, 0.1, 0.12, 0.3, 0.5]) }),
      set: actions(),
      ...this.synchronisation(scope, hurry),
    });
    const refuge = this.features.safe && composite ? mode.submode('refuge', new Mode()) : undefined;
    if (refuge) mode.transition(refuge, subs[0].sub, { after: 0.1, safe: refuge });
    const towards = (target) => ({
      ...(refuge && { safe: refuge }),
      ...(this.features.fades &&
        target.canFade &&
        random.chance(0.6) && {
          fade: [random.pick([0, 0.1, 0.22]), 9],
          curve: random.pick(['linear', 'smoothstep', (s) => expr`${s} ** 2`]),
        }),
    });
    for (const entry of composite ? [mode.entry, ...entries] : []) {
      if (random.chance(0.4))
        mode.transition(entry, into(random.pick(subs)), {
          when: this.test(scope, 1),
          set: actions(),
        });
      mode.transition(entry, into(random.pick(subs)), { set: actions() });
    }
    subs.forEach(({ sub, exits: points, escape }, i) => {
      const next = subs[(i + 1) % subs.length];
      mode.transition(sub, into(next), {
        ...leaving(i + 1 < subs.length ? 0.5 : 0),
        ...towards(next),
      });
      if (random.chance(0.3)) mode.transition(sub, into(random.pick(subs)), leaving(0.02));
      for (const exit of points)
        mode.transition(exit, into(random.pick(subs)), random.chance(0.7) ? {} : leaving(0.5));
      if (escape) mode.transition(sub, into(next), escape);
    });
    if (this.features.everyday && composite && random.chance(0.4)) {
      const when = expr`rising(${this.test(scope, 1)})`;
      mode.transition(mode.anySubmode, into(random.pick(subs)), { when, set: actions() });
    }
    for (const exit of exits) {
      mode.transition(
        composite && random.chance(0.8) ? random.pick(subs).sub : mode,
        exit,
        leaving(0),
      );
    }
    const canFade = !composite && (exits.length === 0 || locals.length === 0);
    return {
      entries,
      exits,
      canFade,
      escape: depth > 0 ? this.invariant(mode, here, outer) : undefined,
    };
  }

  synchronisation(scope, hurry) {
    const { random, signals } = this;
    if (!this.features.signals) return {};
    const on = random.pick(signals);
    if (hurry > 0 && random.chance(0.3)) return { on, when: expr`${on.params.p} > -1` };
    return random.chance(0.5) ? { raise: on.with({ p: this.number(scope, 1) }) } : {};
  }

  /** Sometimes bounds a state, and returns a transition that usually gets away in time. */
  invariant(mode, here, outer) {
    const { random } = this;
    const state = here.find((entry) => entry.use === 'diff' && outer.includes(entry));
    if (!this.features.invariants || !state || random.chance(0.5)) return undefined;
    const size = expr`abs(${state.variable})`;
    mode.invariant(expr`${size} <= ${1 + random.pick([0.01, 0.05, 0.5])}`);
    return {
      when: expr`${size} >= ${random.pick([1, 1, 1, 1.1])}`,
      set: [[state.variable, random.real(-0.5, 0.5)]],
    };
  }

  actions(scope) {
    const { random } = this;
    const targets = scope.filter((entry) => ['set', 'diff', 'next'].includes(entry.use));
    const mine = targets.filter(() => random.chance(0.2));
    return mine.map((entry) => [
      entry.variable,
      entry.boolean ? this.test(scope, 1) : expr`cos(${this.number(scope, 2)})`,
    ]);
  }

  edge(test) {
    if (!this.features.everyday) return test;
    return this.random.pick([test, expr`rising(${test})`, expr`falling(${test})`]);
  }

  everyday(a, b) {
    const { random } = this;
    const xs = [...new Set(random.times(1, 6, () => random.real(-2, 2)))].sort((x, y) => x - y);
    const scale = random.pick([0, 2]);
    const ys = xs.map(() => (scale ? random.real(-scale, scale) : random.integer(-2, 2)));
    const form = { stepped: random.chance(0.3), ...(random.chance(0.3) && { cycle: 4.5 }) };
    return random.pick([
      lookup(a, xs, ys, form),
      lookup(expr`${a} + ${b}`, xs, ys, form),
      expr`${a} * (1 - dt) + -dt`,
      expr`wrap(3 * ${a}, -1, 0.7)`,
      expr`wrap(${a}, ${b}, ${b} + 1.5)`,
      expr`${a} + random(-0.5, 0.25, ${random.integer(-3, 3)})`,
    ]);
  }

  value({ boolean }, scope) {
    return boolean ? this.test(scope, 2) : this.number(scope, 2);
  }

  number(scope, depth) {
    const { random } = this;
    const numbers = scope.filter((entry) => !entry.boolean);
    if (depth === 0 || random.chance(0.25)) {
      return numbers.length > 0 && random.chance(0.8)
        ? random.pick(numbers).variable
        : random.real(-2, 2);
    }
    const [a, b] = [this.number(scope, depth - 1), this.number(scope, depth - 1)];
    if (this.features.everyday && random.chance(0.4)) return this.everyday(a, b);
    return random.pick([
      () => expr`${a} + ${b}`,
      () => expr`${a} - ${b}`,
      () => expr`${a} * tanh(${b})`,
      () => expr`${a} / (1 + ${b} ** 2)`,
      () => expr`-min(${a}, ${b})`,
      () => expr`max(${a}, ${b} % 1.5)`,
      () => expr`sqrt(abs(${a})) * cos(${b})`,
      () => expr`${this.test(scope, depth - 1)} ? ${a} : ${b}`,
    ])();
  }

  test(scope, depth, modes = []) {
    const { random } = this;
    const booleans = scope.filter((entry) => entry.boolean);
    if (booleans.length > 0 && random.chance(0.25)) return random.pick(booleans).variable;
    if (modes.length > 0 && random.chance(0.1)) return random.pick(modes).active;
    if (depth > 0 && random.chance(0.3)) {
      const [a, b] = [this.test(scope, depth - 1, modes), this.test(scope, depth - 1, modes)];
      return random.pick([expr`${a} && ${b}`, expr`${a} || !${b}`, expr`${a} != ${b}`]);
    }
    const [a, b] = [this.number(scope, Math.min(depth, 1)), this.number(scope, 0)];
    return random.pick([expr`${a} < ${b}`, expr`${a} >= ${b}`, expr`${a} > 0`]);
  }
}
