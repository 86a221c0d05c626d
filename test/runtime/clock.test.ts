import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { RealClock } from '../../src/runtime/clock.ts';

/** A computer on paper, while `grain` is set: its waits end at whole multiples of that. */
const paper = vi.hoisted(() => ({ grain: undefined, now: 0, awake: 0 }));
const wait = vi.hoisted(() => (milliseconds) => {
  paper.now = paper.grain * Math.ceil((paper.now + milliseconds) / paper.grain);
});
vi.mock('node:timers/promises', async (original) => {
  const real = await original();
  const turn = async () => void ((paper.now += 0.02), (paper.awake += 0.02));
  return {
    setTimeout: async (ms) => (paper.grain ? wait(ms) : real.setTimeout(ms)),
    setImmediate: () => (paper.grain ? turn() : real.setImmediate()),
  };
});

function onPaper(grain) {
  Object.assign(paper, { grain, now: 0.3, awake: 0 });
  vi.spyOn(performance, 'now').mockImplementation(() => paper.now);
  vi.spyOn(Atomics, 'wait').mockImplementation((_, __, ___, ms) => wait(ms));
  onTestFinished(() => void ((paper.grain = undefined), vi.restoreAllMocks()));
}

async function gaps(clock, ticks) {
  const all = [];
  while (all.length < ticks) {
    const before = paper.now;
    await clock.untilNextTick();
    all.push(paper.now - before);
  }
  return all;
}

describe('the real clock', () => {
  it('is never early, and skips the deadlines that a stall has cost instead of catching up', async () => {
    const clock = new RealClock(0.005);
    const origin = performance.now();
    clock.start();
    for (let tick = 1; tick <= 20; tick++) {
      if (tick === 5) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 52);
      await clock.untilNextTick();
      expect(performance.now() - origin).toBeGreaterThanOrEqual(5 * (tick + clock.overruns) - 0.01);
    }
    expect(clock.overruns).toBeGreaterThanOrEqual(10);
    expect(clock.lateness.count).toBe(20);
  });
});

describe('with timers that fire every 15.6 ms', () => {
  it.each([
    [10, 1],
    [20, 0.9],
    [100, 0.2],
  ])('a period of %d ms is kept, awake for at most %d of the time', async (period, share) => {
    onPaper(15.625);
    const clock = new RealClock(period / 1000);
    await clock.calibrate();
    clock.start();
    const errors = (await gaps(clock, 50)).map((gap) => Math.abs(gap - period));
    expect([clock.coarseGrain, clock.overruns]).toEqual([0.015625, 0]);
    expect(Math.max(...errors)).toBeLessThan(0.05);
    expect(paper.awake / (50 * period)).toBeLessThan(share + 0.001);
  });

  it('the clock notices if they become so in mid-run, and never stays awake before', async () => {
    onPaper(0.05);
    const clock = new RealClock(0.02);
    await clock.calibrate();
    clock.start();
    await gaps(clock, 20);
    expect([clock.coarseGrain, paper.awake]).toEqual([undefined, 0]);
    paper.grain = 15.625;
    const later = (await gaps(clock, 40)).slice(20);
    expect(Math.max(...later.map((gap) => Math.abs(gap - 20)))).toBeLessThan(0.05);
  });
});
