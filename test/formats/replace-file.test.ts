// Windows renames nothing over a file that is open.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { compile } from 'charon-ts';
import { ENGINE } from '../../src/engine/machine.ts';
import { writeAtomically } from '../../src/formats/atomic-write.ts';
import { CsvTrace } from '../../src/formats/csv-trace.ts';
import Swapping from '../promises/samples/model-3.ts';
import { readCsv, scratch } from '../support/cli.ts';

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
  const file = join(scratch(), 't.csv');
  const machine = compile(new Swapping(), { period: 0.1 });
  const trace = new CsvTrace(file, machine[ENGINE]);
  for (let tick = 0; tick < 5; tick++) {
    machine.step();
    trace.write();
    trace.flush();
  }
  trace.close();
  expect(readCsv(file).map((row) => row['fast.u'])).toEqual(['', '', 0.5, 0.5, 0.5]);
});

it('a run goes on while another program holds its trace, which is rewritten at the end', () => {
  const file = join(scratch(), 't.csv');
  const machine = compile(new Swapping(), { period: 0.1 });
  const trace = new CsvTrace(file, machine[ENGINE]);
  const wait = vi.spyOn(Atomics, 'wait').mockReturnValue('timed-out');
  windows.heldByOthers = Infinity;
  try {
    for (let tick = 0; tick < 5; tick++) {
      machine.step();
      trace.write();
      trace.flush();
    }
    // One round of tries, as each stalls a tick.
    expect(wait.mock.calls.length).toBeLessThan(8);
  } finally {
    windows.heldByOthers = 0;
    wait.mockRestore();
  }
  trace.close();
  expect(readCsv(file).map((row) => row['fast.u'])).toEqual(['', '', 0.5, 0.5, 0.5]);
});

it('a trace removes the unfinished copy that a killed run left beside it', () => {
  const file = join(scratch(), 't.csv');
  writeFileSync(`${file}.widening.tmp`, 'time');
  new CsvTrace(file, compile(new Swapping(), { period: 0.1 })[ENGINE]).close();
  expect(readdirSync(dirname(file))).toEqual(['t.csv']);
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
