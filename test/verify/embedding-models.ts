// Seeded random hierarchies of parents and children. Most are nearly right, so that both proofs and
// failures are common, and the failures are subtle.
import { Agent, Mode, expr } from 'charon-ts';
import { Random } from '../support/random-model.ts';

export const PERIOD = 0.1;

export function randomHierarchy(seed) {
  const random = new Random(seed);
  const sloppiness = random.pick([0, 0.02, 0.05, 0.15]);
  const slip = () => random.chance(sloppiness);
  const fades = random.chance(0.6);
  const after = () => random.pick([0.1, 0.2, 0.3, 0.7]);

  /** An agent with a signal for each state. One at a greater height has longer deadlines. */
  function follower(height) {
    const self = new Agent();
    const inputs = ['p', 'q'].map((name) => self.input(name, false));
    const guard = () => (random.chance(0.3) ? expr`!${random.pick(inputs)}` : random.pick(inputs));
    const top = self.behavior(new Mode());
    const states = random.times(2, 3, (i) => top.submode(`s${i}`, new Mode()));
    const signals = states.map((_, i) => self.signal(`to${i}`));
    const child = height > 0 ? follower(height - 1) : undefined;
    const wanted = states.map(() => child && random.integer(0, child.states.length - 1));
    if (child) {
      wanted[0] = 0;
      embed(self, states, child, wanted);
    }
    if (slip()) top.transition(top.entry, states[1], { when: guard() });
    top.transition(top.entry, states[0]);
    states.forEach((from, i) => {
      if (slip()) top.transition(from, random.pick(states), { after: after(), when: guard() });
      states.forEach((to, j) => {
        if (i === j || (j !== i + 1 && slip())) return;
        top.transition(from, to, {
          on: signals[j],
          ...(slip() && (random.chance(0.5) ? { when: guard() } : { after: after() })),
          ...switching(height, child, wanted[i], wanted[j]),
        });
      });
    });
    return Object.assign(self, { states, signals, inputs });
  }

  function switching(height, child, from, to) {
    const longest = [0.2, 0.3, 0.5][height] + (slip() ? random.pick([-0.1, 0.2]) : 0);
    const fade = [random.pick([0, 0.1, longest]), longest];
    return {
      ...(child && (from !== to) !== slip() && { raise: child.signals[to] }),
      ...(fades !== slip() && { fade: height === 0 ? [longest, longest] : fade }),
    };
  }

  function embed(self, modes, child, wanted) {
    modes.forEach((mode, i) => mode.agent('child', child, { mode: child.states[wanted[i]] }));
    for (const input of child.inputs) self.connect(self.input(`for_${input.name}`, false), input);
  }

  function leader() {
    const self = new Agent();
    const inputs = ['a', 'b', 'c'].map((name) => self.input(name, false));
    // These two change in mid-tick: one by assignment, the other with the mode.
    const [flag, busy] = [self.local('flag', false), self.local('busy', false)];
    const test = () => random.pick(random.chance(0.2) ? [flag, busy] : inputs);
    const guard = () =>
      random.pick([test(), test(), expr`!${test()}`, expr`${test()} && ${test()}`]);
    const cause = () => ({ when: guard(), after: after(), set: [[flag, guard()]] });
    const hasty = () => (random.chance(0.3) ? { when: guard() } : cause());
    const top = self.behavior(new Mode());
    const region = random.chance(0.5) ? top.submode('work', new Mode()) : top;
    const height = random.integer(0, 1);
    const child = follower(height);
    const states = random.times(2, 4, (i) => region.submode(`m${i}`, new Mode()));
    const wanted = states.map((_, i) => (i === 0 && !slip() ? 0 : random.integer(0, 1)));
    embed(self, states, child, wanted);
    if (random.chance(0.3)) self.agent('child', child);
    self.define(busy, expr`${states[1].active} && ${inputs[0]}`);
    region.transition(region.entry, states[0]);
    states.forEach((from, i) => {
      for (const j of new Set([(i + 1) % states.length, random.integer(0, states.length - 1)])) {
        if (i === j) continue;
        const options = switching(height + 1, child, wanted[i], wanted[j]);
        region.transition(from, states[j], { ...(j > i ? hasty() : cause()), ...options });
      }
    });
    if (region !== top) {
      const paused = top.submode('paused', new Mode());
      const restart = region.entryPoint('restart');
      const reset = random.chance(0.7) ? { raise: child.signals[0] } : {};
      region.transition(restart, states[0], reset);
      top.transition(top.entry, region);
      top.transition(region, paused, hasty());
      top.transition(paused, random.chance(0.3) ? restart : region, cause());
      if (random.chance(0.2)) {
        region.transition(
          random.chance(0.5) ? region : states[1],
          region.exitPoint('end'),
          cause(),
        );
        top.transition(region.exitPoint('end'), paused);
      }
    }
    if (random.chance(0.15)) self.connect(self.agent('meddler', meddler()).out, child.signals[0]);
    return self;
  }

  function meddler() {
    const self = new Agent();
    const [go, out] = [self.input('go', false), self.signal('out')];
    const top = self.behavior(new Mode());
    const idle = top.submode('idle', new Mode());
    top.transition(top.entry, idle);
    top.transition(idle, idle, { when: random.chance(0.7) && go, after: after(), raise: out });
    return Object.assign(self, { out });
  }

  const parent = leader();
  if (random.chance(0.5)) return parent;
  const [root, box] = [new Agent(), new Agent()];
  const [flip, fire] = [root.input('flip', false), box.input('fire', false)];
  root.connect(root.input('fire', false), fire);
  const timing = random.pick([{}, {}, { every: 2, phase: 1 }, { trigger: fire }]);
  const top = root.behavior(new Mode());
  const [on, off] = [top.submode('on', new Mode()), top.submode('off', new Mode())];
  top.transition(top.entry, on);
  top.transition(on, off, { when: flip });
  top.transition(off, on, { after: after() });
  box.agent('parent', parent, timing);
  (random.chance(0.7) ? on : root).agent('box', box);
  return root;
}
