import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { CoreCache } from '../../src/toolchain/core-cache.ts';
import { scratch } from '../support/cli.ts';

function saved() {
  const folder = scratch({ gcc: 'five', 'Arduino.h': 'one', 'core.a': 'objects' });
  const at = (name) => join(folder, name);
  vi.stubEnv('CHARON_CACHE', at('cache'));
  const cache = (options = ['-Os']) => new CoreCache(at('gcc'), options, [at('Arduino.h')]);
  cache().save(at('core.a'));
  const restored = (options) =>
    cache(options).restore(at('copy.a')) && readFileSync(at('copy.a'), 'utf8');
  return { at, cache, restored };
}

it('gives the archive back, but not for other options', () => {
  const { restored } = saved();
  expect([restored(), restored(['-O2'])]).toEqual(['objects', false]);
});

it.each(['gcc', 'Arduino.h'])('has none after a change to %s', (name) => {
  const { at, restored } = saved();
  writeFileSync(at(name), 'two');
  expect(restored()).toBe(false);
});

it('ignores a damaged archive, and a folder that it cannot write', () => {
  const { at, cache, restored } = saved();
  const file = join(at('cache/avr-core-1'), readdirSync(at('cache/avr-core-1'))[0]);
  writeFileSync(file, readFileSync(file).subarray(0, -1));
  expect(restored()).toBe(false);
  rmSync(at('cache'), { recursive: true });
  writeFileSync(at('cache'), '');
  cache().save(at('core.a'));
  expect(restored()).toBe(false);
});
