// Seeded models whose rules make random edits, many of them wrong.
import { Agent, Mode, expr } from 'charon-ts';
import { Random } from './random-model.ts';

/** Each kind of part has inputs `a` and `b`, outputs `y` and `z`, a signal and a shared variable. */
const KINDS = {
  gain(it, k) {
    it.define(it.y, expr`sin(${k} * ${it.a})`);
    it.define(it.z, expr`0.5 * ${it.b} + ${k}`);
  },
  lag(it, k) {
    it.diff(it.y, expr`${it.a} - ${it.y} + ${k}`);
    it.next(it.z, expr`cos(${it.b} + dt)`);
  },
  through(it) {
    it.connect(it.a, it.y);
    it.diff(it.z, expr`1 - ${it.z}`);
  },
  nested(it, k, random) {
    const inner = it.agent('inner', new Part(random, random.pick(['gain', 'lag', 'through'])));
    for (const port of ['a', 'b']) it.connect(it[port], inner[port]);
    for (const port of ['y', 'z']) it.connect(inner[port], it[port]);
    it.connect(inner.ping, it.ping);
  },
  switching(it, k) {
    const [top, on, off] = modes(it);
    on.define(it.y, expr`0.5 * ${it.a}`);
    off.diff(it.y, k);
    it.next(it.z, expr`${it.z} + (rising(${it.b} > 0.5) ? 0.1 : 0)`);
    top.transition(on, off, { after: 0.3, set: [[it.pool, expr`0.5 * ${it.pool} + ${k}`]] });
    top.transition(off, on, { after: 0.2, when: expr`${it.b} < 3` });
  },
  raising(it, k) {
    const [top, on, off] = modes(it);
    it.diff(it.y, expr`${it.pool} - ${it.y}`);
    top.transition(on, off, { after: 0.2, raise: it.ping.with({ size: k }) });
    top.transition(off, on, { after: 0.1, when: expr`${it.a} > -1` });
  },
  listening(it) {
    const [top, on, off] = modes(it);
    on.define(it.z, 1);
    off.define(it.z, it.pool);
    top.transition(on, off, { on: it.ping, set: [[it.y, it.ping.params.size]] });
    top.transition(off, on, { on: it.ping, fade: 0.2 });
  },
  pooling(it, k) {
    it.diff(it.pool, expr`${k} - ${it.pool}`);
  },
  promising(it) {
    it.diff(it.y, expr`${it.a} - ${it.y}`);
    it.interface({ states: { on: { feedthrough: [[it.a, it.y]] } } });
  },
};

function modes(agent) {
  const top = agent.behavior(new Mode());
  const [on, off] = [top.submode('on', new Mode()), top.submode('off', new Mode())];
  top.transition(top.entry, off);
  return [top, on, off];
}

class Ports extends Agent {
  constructor(limits = {}) {
    super();
    this.a = this.input('a', 0, limits);
    this.b = this.input('b', 0);
    this.y = this.output('y', 0.25);
    this.z = this.output('z', 0);
    this.pool = this.shared('pool', 0);
    this.ping = this.signal('ping', { size: 0 });
  }
}

class Part extends Ports {
  constructor(random, kind = random.pick(Object.keys(KINDS))) {
    super(random.chance(0.05) ? random.pick([{ range: [-90, 90] }, { rate: 5 }]) : {});
    KINDS[kind](this, Math.round(random.next() * 100) / 100, random);
  }
}

/** Adds a part and wires it to what is there. `to` is an agent, or a rule's change. */
function addPart(to, host, others, name, random, depth) {
  const part = depth > 0 && random.chance(0.1) ? new Host(random, depth - 1) : new Part(random);
  const options = random.chance(0.85)
    ? {}
    : random.pick([{ every: 2 }, { trigger: expr`${sourceIn(host, others, random)} > 0.1` }]);
  if (to === host) host.agent(name, part, options);
  else to.add(name, part, options);
  for (const port of ['a', 'b']) to.connect(valueIn(host, others, random), part[port]);
  for (const port of ['ping', 'pool']) {
    const other = others.length > 0 && random.chance(0.15) ? random.pick(others) : host;
    if (!random.chance(port === 'ping' ? 0.6 : 0.25)) continue;
    to.connect(...(random.chance(0.5) ? [part[port], other[port]] : [other[port], part[port]]));
  }
  return part;
}

function sourceIn(host, parts, random) {
  if (parts.length === 0 || random.chance(0.2)) return host[random.pick(['a', 'b'])];
  return random.pick(parts)[random.pick(['y', 'y', 'z', 'z', 'a'])];
}

function valueIn(host, parts, random) {
  const source = sourceIn(host, parts, random);
  if (random.chance(0.75)) return source;
  if (random.chance(0.03)) return expr`rising(${source} > 0.3) ? 1 : 0`;
  return random.chance(0.3) ? 0.5 : expr`0.5 * ${source} + 0.1`;
}

function edit(host, change, random, depth) {
  const parts = [...change.children.values()];
  const inputOf = (part) => part[random.pick(['a', 'b'])];
  const outputs = [host.y, host.z];
  for (let step = random.pick([1, 1, 2]); step > 0; step--) {
    const action = parts.length < 2 ? 'add' : random.pick(['add', 'rewire', 'remove']);
    if (action === 'add' && parts.length < 9) {
      const part = addPart(
        change,
        host,
        parts,
        `p${Math.floor(random.next() * 60)}`,
        random,
        depth,
      );
      if (random.chance(0.7))
        change.connect(part.y, random.pick([...parts.map(inputOf), ...outputs]));
      parts.push(part);
    } else if (action === 'rewire') {
      change.connect(
        valueIn(host, parts, random),
        random.pick([...parts.map(inputOf), ...outputs]),
      );
    } else {
      const [part] = parts.splice(Math.floor(random.next() * parts.length), 1);
      const fed = [...parts.flatMap(({ a, b }) => [a, b]), ...outputs].filter((to) =>
        [part.a, part.y, part.z].some((from) => change.connected(from, to)),
      );
      change.remove(part);
      for (const to of fed)
        if (random.chance(0.9)) change.connect(valueIn(host, parts, random), to);
      // The same instance under another name.
      if (!random.chance(0.05)) continue;
      change.add(`moved${Math.floor(random.next() * 9)}`, part);
      for (const port of ['a', 'b']) change.connect(host.a, part[port]);
    }
  }
}

/** Tries an edit every few ticks. The edit depends only on the seed and on how many came before. */
class Host extends Ports {
  constructor(random, depth) {
    super();
    const seed = Math.floor(random.next() * 1e6);
    const parts = [];
    for (let i = 0; i < 4; i++) parts.push(addPart(this, this, parts, `p${60 + i}`, random, depth));
    this.connect(parts[3].y, this.y);
    const [count, outcome] = [this.local('count', 0), this.local('outcome', 0)];
    const request = this.signal('request');
    const [top, on, off] = modes(this);
    const raise = random.chance(0.3) ? [request, this.ping] : request;
    top.transition(off, on, { after: 0.1, raise, set: [[count, expr`${count} + 1`]] });
    top.transition(on, off, { after: 0.1 });
    if (random.chance(0.3)) on.diff(this.local('watched', 0), parts[0].z);
    this.rule('edit', {
      on: request,
      outcome,
      change: (_, change) => edit(this, change, new Random(seed + change.get(count)), depth),
    });
  }
}

/** A host by itself, or between two parts under a root; with a world or without. */
export function randomRules(seed) {
  const random = new Random(seed);
  let root = new Host(random, 1);
  if (random.chance(0.5)) {
    const host = root;
    root = new Ports();
    const [before, after] = ['before', 'after'].map(
      (name) =>
        new Part(random, random.pick(['gain', 'lag', name === 'after' ? 'listening' : 'raising'])),
    );
    for (const [name, part] of Object.entries({ before, host, after })) {
      root.connect(root.agent(name, part).ping, root.ping);
    }
    root.connect(root.a, before.a);
    root.connect(random.chance(0.5) ? after.y : root.b, before.b);
    for (const [from, to] of [
      [before, host],
      [host, after],
    ]) {
      root.connect(from.y, to.a);
      root.connect(from.z, to.b);
    }
    root.connect(host.y, root.y);
  }
  if (random.chance(0.5)) return { root };
  const environment = new Agent();
  const seen = environment.input('y', 0);
  environment.diff(environment.output('a', 0), expr`cos(${seen})`);
  return { root, environment };
}
