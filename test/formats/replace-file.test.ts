// Windows renames nothing over a file that is open.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { writeAtomically } from '../../src/formats/atomic-write.ts';
import { widenCsv } from '../../src/formats/widen-csv.ts';
import { scratch } from '../support/cli.ts';

const windows = vi.hoisted(() => ({ open: new Map(), heldByOthers: 0 }));
vi.mock('node:fs', async (original) => {
  const fs = await original();
  return {
    ...fs,
    openSync(file, ...rest) {
      const descriptor = fs.openSync(file, ...rest);
      windows.open.set(descriptor, file);
      return descriptor;
    },
    closeSync: (descriptor) => (windows.open.delete(descriptor), fs.closeSync(descriptor)),
    renameSync(from, to) {
      const ours = [...windows.open.values()].some((file) => file === from || file === to);
      if (!ours && windows.heldByOthers-- <= 0) return fs.renameSync(from, to);
      throw Object.assign(new Error('operation not permitted'), { code: 'EPERM' });
    },
  };
});

it('a trace is closed before its wider copy replaces it', () => {
  const file = join(scratch({ 't.csv': 'time,a\n0,1\n1,2,3\n' }), 't.csv');
  widenCsv(file, 'time,a,b\n', [
    { rows: 1, width: 1 },
    { rows: 1, width: 2 },
  ]);
  expect(readFileSync(file, 'utf8')).toBe('time,a,b\n0,1,\n1,2,3\n');
});

it('a file that another program holds for a moment is replaced, and one held for good is kept', () => {
  const file = join(scratch({ 'c.json': 'old' }), 'c.json');
  windows.heldByOthers = Infinity;
  expect(() => writeAtomically(file, 'new')).toThrow('not permitted');
  expect(readFileSync(file, 'utf8')).toBe('old');
  windows.heldByOthers = 2;
  writeAtomically(file, 'new');
  expect(readFileSync(file, 'utf8')).toBe('new');
});
