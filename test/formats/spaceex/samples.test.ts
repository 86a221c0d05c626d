import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { compile } from 'charon-ts';
import { importSpaceEx } from '../../../src/formats/spaceex/index.ts';
import { verifyFile } from '../../../src/runs/verification.ts';
import { charon, ROOT } from '../../support/cli.ts';
import { available } from '../../support/tools.ts';

const FOLDER = join(ROOT, '../shared/spaceex');
const near = (value) => expect.closeTo(value, 6);

async function ideal(name, duration) {
  const args = [
    'sim',
    join(FOLDER, name),
    '--method',
    'reference',
    '--duration',
    duration,
    '--json',
  ];
  return JSON.parse((await charon(args)).stdout);
}

async function checksOf(name) {
  return (await verifyFile(join(FOLDER, name), { budget: 2 })).checks;
}

describe.skipIf(!available('../shared/spaceex', existsSync(FOLDER)))('the public samples', () => {
  it('all load and start', () => {
    const files = readdirSync(FOLDER, { recursive: true }).map((name) => join(FOLDER, name));
    const models = files.filter((file) => file.endsWith('.xml'));
    expect(models.length).toBeGreaterThanOrEqual(12);
    for (const file of models) {
      const stem = file.slice(0, -'.xml'.length);
      const config = [`${stem}.cfg`, ...files].find(
        (name) => name.startsWith(stem) && name.endsWith('.cfg') && existsSync(name),
      );
      const { root, period } = importSpaceEx(file, config);
      const machine = compile(root, { period });
      machine.step();
      expect(machine.time).toBe(period);
    }
  });

  it.each([
    ['hyst/heaterLygeros.xml', '10', [0.0550966, 8.6523004]],
    ['spaceexparser/bball.xml', '12', [4.494441, 11.2361025]],
  ])('%s switches at the known times', async (name, duration, times) => {
    const { switchTimes } = await ideal(name, duration);
    expect(switchTimes.map(({ time }) => time)).toEqual(times.map(near));
  });

  it('vanderpol ends at the known point', async () => {
    const { x, y } = (await ideal('reachabilitybenchmarks/vanderpol.xml', '7')).variables;
    expect([x.final, y.final]).toEqual([near(1.8724296), near(0.9948329)]);
  });

  it.each([
    ['toy_safe', 'proved'],
    ['toy_unsafe', 'refuted'],
  ])("%s's forbidden check is %s", async (name, verdict) => {
    expect(await checksOf(`hyst/${name}.xml`)).toContainEqual(
      expect.objectContaining({ name: 'forbidden', verdict }),
    );
  });

  it("heaterLygeros's on has no overlap", async () => {
    expect(await checksOf('hyst/heaterLygeros.xml')).toContainEqual(
      expect.objectContaining({
        kind: 'lookahead',
        mode: 'on',
        verdict: 'refuted',
        maxLookahead: 0,
      }),
    );
  });
});
