// Random models of a cart: drivers switch its speed, something integrates that, and a watcher has to
// stop it before a limit. Each part may have its own timing, and the parts may be relayed.
import { Mode, expr } from 'charon-ts';
import { agent } from './models.ts';

/** A power of two, so that a step is rounded only once. */
export const PERIOD = 1 / 64;
const RATE = 2;

/** Gives an agent a chain of modes, and returns its top mode with them. */
function modesOf(owner, ...names) {
  const top = owner.behavior(new Mode());
  const modes = names.map((name) => top.submode(name, new Mode()));
  top.transition(top.entry, modes[0]);
  return [top, ...modes];
}

export function randomCart(random, origin) {
  return agent((root) => {
    const flag = root.input('flag', true);
    const push = root.input('push', 0, { range: [0, 1] });
    const reading = root.input('reading', origin, { range: [origin, origin + 4], rate: RATE });
    const [x, v, busy] = [root.shared('x', origin), root.shared('v', 1), root.shared('busy', true)];
    /** What the watcher makes of its own state, for drivers to read. */
    const told = root.shared('told', 1);
    /** Marks past 1 are reached only if the watcher is late. */
    const past = (use) => expr`${use(x)} >= ${origin + random.pick([0.5, 0.97, 1, 1.05, 1.1])}`;
    const [top, on, off] = modesOf(root, 'on', 'off');
    const isOn = random.chance(0.7) ? flag : expr`!${past((it) => it)}`;
    top.transition(on, off, { when: expr`!${isOn}` });
    top.transition(off, on, { when: isOn });
    let count = 0;
    /** A child. `use` gives it a port for one of the root's variables or a sibling's. */
    const add = (declare, mayWait = false) => {
      const links = new Map();
      let made;
      const child = agent((self) => {
        const use = (source) => {
          const initial = [flag, busy].includes(source) || (source === x ? origin : 1);
          const port = [x, v, busy, told].includes(source) ? 'shared' : 'input';
          if (!links.has(source)) links.set(source, self[port](`p${links.size}`, initial));
          return links.get(source);
        };
        made = declare(self, use);
      });
      const timings = [{ every: 2 }, { every: 3, phase: 1 }, { phase: 5 }, { trigger: flag }];
      if (mayWait) timings.push({ trigger: past((it) => it) });
      const timing = random.chance(0.25) ? random.pick(timings) : {};
      (random.chance(0.15) ? (mayWait ? random.pick([on, off]) : on) : root).agent(
        `a${count++}`,
        child,
        timing,
      );
      for (const [source, port] of links) root.connect(source, port);
      return made;
    };
    const somewhere = (self) => (random.chance(0.5) ? modesOf(self, 'only')[1] : self);
    const relayed = (source, initial) =>
      random.chance(0.75)
        ? source
        : add((self, use) => {
            const out = self.output('out', initial);
            somewhere(self)[random.pick(['define', 'define', 'next'])](out, use(source));
            return out;
          });

    const cue = (use) =>
      random.pick([
        () => ({ when: past(use) }),
        () => ({ when: past(use) }),
        () => ({ when: past(use) }),
        () => ({ after: random.pick([0.3, 0.95]) }),
        () => ({ when: expr`!${use(flag)}` }),
        () => ({ when: expr`!${use(busy)}` }),
        () => ({ when: expr`${use(push)} > 0.5 && ${past(use)}` }),
        () => ({ when: expr`${use(v)} > 1.2` }),
        () => ({ when: expr`${use(told)} > 1.2` }),
      ])();
    const driver = (self, use) => {
      const [own, first, second] = modesOf(self, 'first', 'second');
      const speed = random.pick([0.5, 1.5, 4, 8]);
      const out = self.output('out', 1);
      const switches = (set = []) => {
        own.transition(first, second, { ...cue(use), set });
        if (random.chance(0.3)) own.transition(second, first, { after: 0.1 });
      };
      if (random.chance(0.1)) self.always('gentle', expr`!${use(busy)} || ${out} <= 2`);
      return random.pick([
        () => (switches(), self.define(out, expr`min(${use(told)} ** 2, 8)`), out),
        () => (switches(), first.next(out, expr`min(${use(told)} ** 2, 8)`), out),
        () => (switches(), first.define(out, speed), out),
        () => (switches(), first.diff(out, expr`20 * (min(${use(told)}, 8) - ${out})`), out),
        () => {
          switches();
          own.transition(first, first, { after: 0.05, set: [[out, expr`min(${use(told)}, 8)`]] });
          return out;
        },
        () => (switches([[use(v), speed]]), v),
        () => (switches([[use(v), speed]]), v),
        () => (switches([[out, speed]]), out),
        () => (switches([[out, expr`clamp(9 * (${use(x)} - ${origin + 0.8}), 0, 8)`]]), out),
        () => (switches(), first.define(out, 1), second.define(out, speed), out),
        () => (switches(), second[random.pick(['define', 'next'])](out, speed), out),
        () => (switches(), self.define(out, expr`${second.active} ? ${speed} : 1`), out),
        () => (switches(), second.diff(out, expr`10 * (${speed} - ${out})`), out),
        () => (switches([[out, speed]]), self.diff(out, expr`3 * (1 - ${out})`), out),
        () => (switches(), second.define(out, expr`1 + ${speed} * ${use(push)}`), out),
        () => (switches([[use(x), origin + random.pick([0, 0.99])]]), v),
      ])();
    };
    const drivers = Array.from({ length: random.pick([1, 1, 2]) }, () => add(driver, true));
    const speeds = drivers.map((source) => relayed(source, 1));
    const speedIn = (use) =>
      speeds.length > 1 ? expr`max(${use(speeds[0])}, ${use(speeds[1])})` : use(speeds[0]);

    const mover = random.pick(['watcher', 'watcher', 'watcher', 'plant', 'plant', 'driver']);
    const move = (mode, use, speed) =>
      random.chance(0.8)
        ? mode.diff(use(x), speed)
        : mode.next(use(x), expr`${use(x)} + dt * ${speed}`);
    if (mover === 'plant')
      add((self, use) => move(somewhere(self), use, expr`${use(busy)} ? ${speedIn(use)} : 0`));
    if (mover === 'driver')
      add((self, use) => {
        const [own, first, second] = modesOf(self, 'first', 'second');
        own.transition(first, second, cue(use));
        if (random.chance(0.8)) move(first, use, 1);
        move(second, use, speedIn(use));
      });
    const seen = relayed(random.chance(0.1) ? reading : x, origin);
    add((self, use) => {
      const [own, run, stop] = modesOf(self, 'run', 'stop');
      if (mover === 'watcher') move(run, use, speedIn(use));
      if (random.chance(0.15)) run.diff(use(v), expr`1 - ${use(v)}`);
      const always = (kind, value) => {
        const inner = self.output('inner', 1);
        self[kind](inner, typeof value === 'function' ? value(inner) : value);
        return inner;
      };
      const tell = (value) => {
        run.define(use(told), value);
        if (random.chance(0.7)) stop.define(use(told), 1);
      };
      random.pick([
        () => {},
        () => tell(use(v)),
        () => tell(always('define', use(v))),
        () => tell(expr`1 + 2 * ${use(push)}`),
        () => tell(expr`max(1, 30 * (${use(x)} - ${origin + 1}))`),
        () => tell(expr`max(1, 30 * (${always('next', (t) => expr`min(${t} + dt, 3)`)} - 1.95))`),
        () => run.diff(use(told), expr`${past(use)} ? 20 : 0`),
        () => run.next(use(told), use(v)),
      ])();
      const isThere = expr`${use(seen)} >= ${origin + 1}`;
      const when = random.chance(0.7) ? expr`${isThere} || ${speedIn(use)} > 1.2` : isThere;
      const set = [[use(busy), false]];
      own.transition(run, stop, random.chance(0.1) ? { after: 0.9, set } : { when, set });
      if (random.chance(0.6)) own.transition(run, stop, { when: expr`${use(told)} > 1.2`, set });
      const ahead = random.chance(0.15)
        ? expr`${use(seen)} + 0.03125 * ${speedIn(use)}`
        : use(seen);
      run.invariant(expr`${ahead} <= ${origin + random.pick([1.125, 1.25, 1.5, 2])}`);
    });
  });
}

/**
 * A position, its speed, an acceleration and a limit. Each is written in any way by any of four
 * agents, of any timing, so that features meet which no cart brings together.
 */
export function randomTangle(random, origin) {
  return agent((root) => {
    const initial = { x: origin, v: 1, a: 0, limit: origin };
    const outer = {
      flag: root.input('flag', true),
      push: root.input('push', 0, { range: [0, 1] }),
      reading: root.input('reading', origin, { range: [origin, origin + 4], rate: RATE }),
    };
    for (const name in initial) outer[name] = root.shared(name, initial[name]);
    const [top, on, off] = modesOf(root, 'on', 'off');
    top.transition(on, off, { when: expr`!${outer.flag}` });
    top.transition(off, on, { when: outer.flag });
    const timings = [
      { every: 2 },
      { every: 4 },
      { every: 8 },
      { every: 3, phase: 2 },
      { phase: 40 },
      { trigger: outer.flag },
      { every: 2, trigger: outer.flag },
    ];
    const parts = ['watcher', 'plant', 'first', 'second'].map((name) => {
      const self = agent(() => {});
      const isPlain = name === 'plant' || random.chance(0.55);
      const isNested = name !== 'plant' && random.chance(0.12);
      (isNested ? on : root).agent(name, self, isPlain ? {} : random.pick(timings));
      const ports = {};
      const use = (port) => {
        if (port in ports) return ports[port];
        ports[port] =
          port in initial
            ? self.shared(port, initial[port])
            : self.input(port, { flag: true, push: 0, reading: origin }[port]);
        root.connect(outer[port], ports[port]);
        return ports[port];
      };
      const [own, before, after] = name === 'plant' ? [] : modesOf(self, 'before', 'after');
      return { self, use, own, before, after, set: [] };
    });
    const [watcher, plant, ...others] = parts;
    const gone = (use) => expr`${use('x')} - ${origin}`;
    const mark = () => random.pick([0.9, 1.02, 1.05, 1.1]);
    const values = {
      x: (use) => [use('v'), use('v'), use('v'), 1, expr`clamp(${use('v')}, -2, 2)`],
      v: (use) => [
        () => use('a'),
        () => expr`1 + ${use('a')}`,
        () => expr`clamp(1 + ${use('a')}, 0, 3)`,
        () => expr`1 + ${use('push')}`,
        () => expr`${gone(use)} > ${mark()} ? 4 : 1`,
        () => expr`clamp(${gone(use)} * 2, 1, 3)`,
        () => expr`clamp(4 * sqrt(${mark() + 0.1} - ${gone(use)}), 0.5, 1)`,
        () => expr`1 + 0.25 * sin(exp(${(origin ? 88 : 709) / (mark() + 0.1)} * ${gone(use)}))`,
        () => expr`1 + 0.25 * sin(exp(709 * min(${gone(use)}, 2) / ${mark() + 0.1}))`,
        () => 2,
      ],
      a: (use) => [
        () => 1,
        () => use('push'),
        () => expr`clamp(40 * (${gone(use)} - ${mark()}), 0, 8)`,
        () => expr`clamp(${use('reading')} - ${origin}, 0, 2)`,
        () => expr`2 - clamp(${use('v')}, 0, 2)`,
      ],
      limit: (use) => [
        () => origin - 0.125,
        () => expr`${origin} - (${gone(use)} > ${mark()} ? 0.25 : 0)`,
        () => expr`${origin} - 0.03125 * clamp(${use('v')}, 0, 4)`,
      ],
    };
    const write = (name, part) => {
      const { self, use, before, after, set } = part;
      const mode = before ? random.pick([self, before, part === watcher ? before : after]) : self;
      const [it, picked] = [use(name), random.pick(values[name](use))];
      const value = typeof picked === 'function' ? picked() : picked;
      const sums = [
        () => mode.diff(it, value),
        () => mode.diff(it, value),
        () => mode.next(it, expr`${it} + dt * ${value}`),
      ];
      const follows = [
        () => mode.define(it, value),
        () => mode.next(it, value),
        () => mode.diff(it, expr`8 * (${value} - ${it})`),
        () => mode.next(it, expr`${it} + 0.25 * (${value} - ${it})`),
        // It is back where it was at every second tick.
        () => mode.next(it, expr`${it} > ${initial[name]} ? ${initial[name]} : ${value}`),
        () => (before && !set.some(([port]) => port === it) ? set.push([it, value]) : undefined),
      ];
      random.pick({ x: sums, v: [...follows, sums[0], sums[2]] }[name] ?? follows)();
    };
    write('x', random.pick([watcher, watcher, plant, plant, others[0]]));
    for (const name of ['v', 'a', 'limit']) write(name, random.pick([watcher, plant, ...parts]));
    if (random.chance(0.15)) write(random.pick(['x', 'v']), others[1]);
    for (const { use, own, before, after, set } of others) {
      const cue = random.pick([
        { when: expr`${gone(use)} >= ${mark()}` },
        { when: expr`${use('push')} > 0.5` },
        { after: random.pick([0.25, 1]) },
      ]);
      own.transition(before, after, { ...cue, set });
      if (random.chance(0.3))
        own.transition(after, before, { after: random.pick([1, 6]) * PERIOD });
    }
    const { use, own, before, after, set } = watcher;
    const watched = random.pick([
      () => gone(use),
      () => gone(use),
      () => gone(use),
      () => expr`${use('x')} - ${use('limit')}`,
      () => expr`${gone(use)} + 0.0625 * ${use('v')}`,
      () => expr`${use('reading')} - ${use('limit')}`,
    ])();
    if (random.chance(0.8)) own.transition(before, after, { when: expr`${watched} >= 1`, set });
    else own.transition(before, after, { after: random.pick([0.25, 0.75]), set });
    if (random.chance(0.4)) own.transition(before, after, { when: expr`abs(${use('v')}) > 2.5` });
    before.invariant(expr`${watched} <= ${random.pick([1.125, 1.25, 1.5, 2])}`);
  });
}

/** Inputs by tick, within their ranges and rates. */
export function randomDrive(random, origin) {
  const [from, length] = [random.integer(0, 80), random.pick([0, 3, 30])];
  const [pushed, wait] = [random.pick([0, 60, 64, 66]), random.integer(0, 40)];
  return (tick) => ({
    flag: tick < from || tick >= from + length,
    push: Number(tick > pushed),
    reading: origin + Math.min(4, Math.max(0, tick - wait) * RATE * PERIOD),
  });
}
