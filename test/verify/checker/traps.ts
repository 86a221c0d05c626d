// Small models that each have a fault, for a search with a planted bug to overlook.
import { Agent, Mode, expr } from 'charon-ts';
import { agent } from '../models.ts';

const unit = (root) => root.input('u', 0, { range: [0, 1] });

/** Gives an agent a top mode with these sub-modes, and enters the first. */
function modes(owner, ...names) {
  const top = owner.behavior(new Mode());
  const made = names.map((name) => top.submode(name, new Mode()));
  top.transition(top.entry, made[0]);
  return [top, ...made];
}

/** A child whose shared `x` is the root's. It stays in `on` unless `declare` returns a way out. */
function sharing(root, x, name, declare, timing) {
  const child = agent((self) => {
    const [top, on] = modes(self, 'on');
    const out = declare((self.x = self.shared('x', 0)), on);
    if (out) top.transition(on, top.submode('off', new Mode()), out);
  });
  root.connect(x, root.agent(name, child, timing).x);
}

const TRAPS = {
  hugeStart: (root) => {
    const [least, x] = [root.output('least', Number.MAX_VALUE), root.output('x', 0)];
    root.next(least, expr`min(${least}, ${unit(root)})`);
    root.diff(x, 1);
    root.always('low', expr`${x} <= 1`);
  },
  untakenLog: (root) => {
    const u = root.input('u', 1, { range: [-3, 3] });
    root.define(
      root.output('y', 0, { range: [-29, 100] }),
      expr`${u} > 0.01 ? log(${u}) * log(${u}) + log(${u}) : 10 * ${u}`,
    );
  },
  edgeOfRange: (root) => root.always('below', expr`${unit(root)} < 1`),
  lostDigits: (root) => {
    const u = root.input('u', 0, { range: [0, 1.5] });
    root.always('kept', expr`${u} + 1e16 - 1e16 - ${u} <= 0.4`);
  },
  overshoot: (root) => {
    const y = root.output('y', 0, { range: [0, 1] });
    root.diff(y, expr`75 * (${unit(root)} - ${y})`);
  },
  halves: (root) => {
    const x = root.output('x', 0);
    root.next(x, unit(root));
    root.always('whole', expr`${x} <= 0.2 || ${x} >= 0.8`);
  },
  ramp: (root) => root.diff(root.output('x', 0, { range: [0, 9] }), 1),
  pole: (root) => root.define(root.output('y', 0), expr`1 % ${unit(root)}`),
  secondWayOut: (root) => {
    const [x, u] = [root.output('x', 0, { range: [0, 1] }), unit(root)];
    const [top, a, b] = modes(root, 'a', 'b');
    top.transition(a, b, { when: expr`${u} > 0.9` });
    top.transition(a, b, { when: expr`${u} > 0.5`, set: [[x, 2]] });
  },
  counter: (root) => {
    const n = root.output('n', 0, { integer: true, range: [0, 30] });
    const [top, a] = modes(root, 'a');
    top.transition(a, a, { after: 0.1, set: [[n, expr`${n} + 1`]] });
  },
  resumed: (root) => {
    const x = root.output('x', 0);
    const [top, work, idle] = modes(root, 'work', 'idle');
    const [first, second] = ['first', 'second'].map((name) => work.submode(name, new Mode()));
    second.always('reset', expr`${x} == 0`);
    work.transition(work.entry, first);
    work.transition(first, second, { after: 0.1, set: [[x, 0]] });
    top.transition(work, idle, { after: 0.2, set: [[x, 1]] });
    top.transition(idle, work, { after: 0.1 });
  },
  restarted: (root) => {
    const again = root.output('again', false);
    const [top, a] = modes(root, 'a');
    const done = a.local('done', false);
    a.next(done, true);
    a.always('remembers', expr`!${again} || ${done}`);
    top.transition(a, a.entryPoint('afresh'), { after: 0.1, set: [[again, true]] });
  },
  secondWait: (root) => {
    const x = root.output('x', 0, { range: [0, 1.5] });
    const [top, a, b] = modes(root, 'a', 'b');
    a.diff(x, 1);
    top.transition(a, b, { after: 1 });
    top.transition(b, a, { when: expr`${x} < 1.1` });
  },
  held: (root) => {
    const y = root.output('y', 0);
    const [top, a, b] = modes(root, 'a', 'b');
    a.define(y, 1);
    b.always('zero', expr`${y} == 0`);
    top.transition(a, b, { after: 0.1 });
  },
  gap: (root) => {
    const [top, u] = [root.behavior(new Mode()), unit(root)];
    top.transition(top.entry, top.submode('a', new Mode()), { when: expr`${u} < 1` });
  },
  sharedWrite: (root) => {
    const x = root.local('x', 0);
    sharing(
      root,
      x,
      'reader',
      (own, on) => void on.next(on.local('seen', 0, { range: [0, 2] }), own),
    );
    sharing(root, x, 'writer', (own) => ({ after: 1, set: [[own, 3]] }));
  },
  sharedFlow: (root) => {
    const x = root.local('x', 0);
    sharing(root, x, 'reader', (own, on) => void on.always('low', expr`${own} < 3`));
    sharing(root, x, 'writer', (own, on) => void on.diff(own, 1));
  },
  slowRamp: (root) => {
    const x = root.local('x', 0, { range: [0, 0.7] });
    const ramp = (own, on) => {
      on.diff(own, 1);
      return { when: expr`${own} >= 0.6` };
    };
    sharing(root, x, 'slow', ramp, { every: 25 });
  },
  rareLook: (root) => {
    const x = root.output('x', 0);
    root.diff(x, 1);
    const child = agent((self) => {
      const [top, early, late] = modes(self, 'early', 'late');
      top.transition(early, late, { when: expr`${(self.x = self.input('x', 0))} >= 1` });
      const seen = self.local('seen', 0, { range: [0, 2] });
      early.define(seen, self.x);
    });
    root.connect(x, root.agent('child', child, { trigger: root.input('look', true) }).x);
  },
  switchedOff: (root) => {
    const u = root.input('u', 1, { range: [-1, 1] });
    const [top, a, b] = modes(root, 'a', 'b');
    const child = agent((self) => {
      const y = self.local('y', 0);
      const [inner, flat, curved] = modes(self, 'flat', 'curved');
      self.u = self.input('u', 1);
      curved.define(y, expr`sqrt(${self.u})`);
      flat.define(y, 0);
      inner.transition(flat, curved, { when: expr`${self.u} >= 0` });
      inner.transition(curved, flat, { when: expr`${self.u} < 0` });
    });
    root.connect(u, a.agent('child', child).u);
    top.transition(a, b, { when: expr`${u} < 0` });
  },
  refused: (root) => {
    const [x, y] = [root.output('x', 0), root.output('y', 0)];
    const [top, open, closed, refuge] = modes(root, 'open', 'closed', 'refuge');
    const other = agent((self) => {
      const [, copy] = modes(self, 'copy');
      copy.define((self.out = self.output('out', 0)), (self.in = self.input('in', 0)));
    });
    root.connect(x, root.agent('other', other).in);
    root.connect(other.out, y);
    closed.define(x, expr`min(1, max(0, ${y}))`);
    root.always('never refused', expr`!${refuge.active}`);
    top.transition(open, closed, { after: 0.1, safe: refuge });
  },
  twoTokens: (root) => {
    const token = root.local('x', 0, { integer: true });
    const busy = ['a', 'b'].map((name) => {
      const user = root.agent(name, new Agent());
      const own = user.shared('x', 0, { integer: true });
      const [top, idle, inside] = modes(user, 'idle', 'inside');
      top.transition(idle, inside, { after: 0.1, set: [[own, 1]] });
      root.connect(token, own);
      return inside.active;
    });
    root.always('exclusive', expr`!(${busy[0]} && ${busy[1]})`);
  },
  growingSwing: (root) => {
    const [x, v] = [root.output('x', 1), root.output('v', 0)];
    root.diff(x, v);
    root.diff(v, expr`-4 * ${x}`);
    root.always('bounded', expr`abs(${x}) <= 1.5`);
  },
  pushedSpring: (root) => {
    const [x, v] = [root.output('x', 0), root.output('v', 0)];
    root.diff(x, v);
    root.diff(v, expr`10 * ${root.input('push', 0, { range: [-1, 1] })} - 25 * ${x} - 4 * ${v}`);
    root.always('bounded', expr`abs(${x}) <= 0.72`);
  },
  timedRamp: (root) => {
    const [x, y] = [root.output('x', 0), root.output('y', 0, { range: [0, 0.9] })];
    const [top, run, stop] = modes(root, 'run', 'stop');
    run.diff(x, 1);
    run.diff(y, expr`min(1, 2 - ${y} * ${y})`);
    top.transition(run, stop, { when: expr`${x} >= 1` });
  },
};

export const trap = (name) => agent(TRAPS[name]);
