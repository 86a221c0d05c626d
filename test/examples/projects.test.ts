// Each project's own tests run too, and `npm run bench -- projects` takes all ten through every command.
import { readFileSync, symlinkSync, mkdirSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { BOARDS, pinName } from '../../src/binding/boards.ts';
import { resolveBinding } from '../../src/binding/resolve.ts';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { templateFiles, templates } from '../../src/runs/project/templates.ts';
import { mountingOf } from '../../src/runs/twin/mounting.ts';
import { ROOT, charon, scratch, start } from '../support/cli.ts';

describe.each(templates())('$name', (template) => {
  it('has a wiring table with its pins, and a mounting that agrees with its binding', async () => {
    const folder = join(ROOT, 'examples/projects', template.name);
    const [exports, binding] = await Promise.all(
      ['robot.ts', 'binding.ts'].map((it) => import(join(folder, it))),
    );
    const [root, { period }] = [new exports.default(), exports];
    const elaboration = elaborate(root);
    const resolved = resolveBinding(binding.default, root, elaboration, { period });
    const mounting = mountingOf({ root, period, exports }, elaboration, resolved, 'uno');
    expect(mounting.disagreements).toEqual([]);

    const cells = [...templateFiles(template)['README.md'].matchAll(/\| ([A\d, ]+?) *\|$/gm)];
    const pins = resolved.pins.map(({ pin }) => pinName(BOARDS.uno, pin));
    const bus = resolved.parts.some(({ i2c }) => i2c) ? ['A4', 'A5'] : [];
    expect(cells.flatMap(([, cell]) => cell.split(', ')).sort()).toEqual([...pins, ...bus].sort());
    expect(readFileSync(join(ROOT, 'docs/projects.md'), 'utf8')).toContain(
      `[\`${template.name}\`]`,
    );
  });
});

it('init --template makes a project that runs, with the templates in its copy of the package', async () => {
  const cwd = scratch();
  expect((await charon(['init', '.', '--template', 'balancer'], { cwd })).status).toBe(0);
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(ROOT, join(cwd, 'node_modules/charon-ts'));
  const { scripts, dependencies } = JSON.parse(readFileSync(join(cwd, 'package.json'), 'utf8'));
  expect(scripts.twin).toBe(
    'charon run robot.ts --binding binding.ts --emulate --physics --on-board --duration 6',
  );
  expect((await charon(scripts.sim.split(' ').slice(1), { cwd })).stdout).toMatch(
    /tilted at most \d\.\d°/,
  );
  const packed = await start('tar', ['-tzf', dependencies['charon-ts'].slice('file:'.length)], {
    cwd,
  }).done;
  for (const template of templates()) {
    for (const file of ['template.json', ...Object.keys(templateFiles(template))])
      expect(packed.stdout).toContain(`examples/projects/${template.name}/${file}`);
  }
});

it('a wrong template is refused with the list, and nothing is made', async () => {
  const cwd = scratch();
  const { status, stderr } = await charon(['init', 'new', '--template', 'balancr'], { cwd });
  expect([status, stderr]).toEqual([2, expect.stringMatching(/balancer\?[^]*\n {2}sumo /)]);
  expect(existsSync(join(cwd, 'new'))).toBe(false);
});
