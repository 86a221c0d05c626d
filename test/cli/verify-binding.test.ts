import { expect, it } from 'vitest';
import { charon, scratch } from '../support/cli.ts';

it('verify names the inputs that a binding leaves open', async () => {
  const cwd = scratch({
    'm.ts': `import { Agent } from 'charon-ts';
      const m = new Agent();
      m.define(m.output('lamp', false), m.input('button', false));
      export default m;`,
    'b.ts': `import { bind, digitalOutput } from 'charon-ts/binding';
      export default bind(() => [digitalOutput('lamp', { pin: 13 })]);`,
  });
  const { status, stdout } = await charon(['verify', 'm.ts', '--binding', 'b.ts'], { cwd });
  expect([status, stdout]).toEqual([0, expect.stringContaining('Nothing is bound to button.')]);
});
