import { Mode, expr } from 'charon-ts';
import { expect, it } from 'vitest';
import { agent, failures, quickly } from './models.ts';

it('keeps an embedding in doubt when equations that cannot bear on it are left out', async () => {
  // The child stops following long before its parent switches, and later than any search goes.
  const model = agent((root) => {
    root.define(root.output('unrelated', 0, { range: [0, 1] }), 1);
    const clock = root.output('clock', 0);
    root.diff(clock, 1);
    const child = agent((self) => {
      const top = self.behavior(new Mode());
      [self.go, self.clock] = [self.signal('go'), self.input('clock', 0)];
      [self.a, self.b] = [top.submode('a', new Mode()), top.submode('b', new Mode())];
      top.transition(top.entry, self.a);
      top.transition(self.a, self.b, { on: self.go, when: expr`${self.clock} < 1e9` });
    });
    const top = root.behavior(new Mode());
    const [first, second] = ['a', 'b'].map((name) => {
      const mode = top.submode(name, new Mode());
      mode.connect(clock, mode.agent('child', child, { mode: child[name] }).clock);
      return mode;
    });
    top.transition(top.entry, first);
    top.transition(first, second, { when: expr`${clock} >= 2e9`, raise: child.go });
  });
  expect(failures(await quickly(model, { budget: 2 }))).toEqual(['embedding unknown']);
});
