import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Journal } from '../../src/viewer/journal.ts';
import { History } from '../../src/viewer/shared/history.ts';
import { decodePacket, encodePacket } from '../../src/viewer/shared/packet.ts';

const status = { state: 'running' };
const noise = (tick) => Math.sin(tick * tick) * (tick % 977 === 0 ? 1e6 : 1);

/** Compares every row with the ticks that it stands for. Returns the rows that differ. */
function wrongRows(history, key, ticks, valueAt) {
  const { at, low, high } = history.columns.get(key);
  const wrong = [];
  let next = 0;
  for (let row = 0; row < history.length; row++) {
    const end = row + 1 < history.length ? history.ticks[row + 1] : Infinity;
    const covered = [];
    const first = ticks[next];
    while (ticks[next] < end) covered.push(valueAt(ticks[next++]));
    const known = covered.filter((value) => !Number.isNaN(value));
    const extremes = known.length === 0 ? [NaN, NaN] : [Math.min(...known), Math.max(...known)];
    const right =
      history.ticks[row] === first &&
      Object.is(at[row], covered[0]) &&
      (row < history.merged
        ? Object.is(low[row], extremes[0]) && Object.is(high[row], extremes[1])
        : covered.length === 1);
    if (!right) wrong.push(row);
  }
  return next === ticks.length ? wrong : [...wrong, 'ticks left over'];
}

describe('a history', () => {
  it('keeps the first value and the extremes of every stretch, as columns come and go', () => {
    const runs = fc.record({
      count: fc.integer({ min: 1, max: 60_000 }),
      gap: fc.constantFrom(1, 1, 3, 50),
      share: fc.double({ min: 0, max: 1, noNaN: true }),
      crowd: fc.constantFrom(0, 600),
    });
    const holds = ({ count, gap, share, crowd }) => {
      const history = new History();
      const ticks = Array.from({ length: count }, (_, i) => i * gap);
      const change = ticks[Math.floor(share * (count - 1))];
      let columns = history.select(['always', 'early']);
      for (const tick of ticks) {
        if (tick === change) {
          history.select(Array.from({ length: crowd }, (_, i) => `crowd ${i}`));
          columns = history.select(['always', 'late']);
        }
        history.append(tick, columns, [noise(tick), tick]);
      }
      expect(history.length).toBeLessThanOrEqual(crowd ? 2048 : 8192);
      expect(wrongRows(history, 'always', ticks, noise)).toEqual([]);
      expect(wrongRows(history, 'early', ticks, (t) => (t < change ? t : NaN))).toEqual([]);
      expect(wrongRows(history, 'late', ticks, (t) => (t < change ? NaN : t))).toEqual([]);
    };
    fc.assert(fc.property(runs, holds), { seed: 7, numRuns: 15 });
  });

  it('reaches a page whole, however rarely the page asks', () => {
    const holds = (pauses) => {
      const [server, ticks] = [new History(), []];
      const columns = server.select(['x']);
      let page = new History();
      for (const pause of pauses) {
        for (let i = 0; i < pause; i++) {
          server.append(ticks.length, columns, [noise(ticks.length)]);
          ticks.push(ticks.length);
        }
        page = decodePacket(encodePacket({ status }, server, page.lastTick).buffer, page).history;
      }
      expect(wrongRows(page, 'x', ticks, noise)).toEqual([]);
    };
    const pauses = fc.array(fc.constantFrom(1, 2, 700, 3000, 20_000), { minLength: 1 });
    fc.assert(fc.property(pauses, holds), { seed: 7, numRuns: 15 });
  });

  it('sends only the new rows to a page that keeps up', () => {
    const history = new History();
    const columns = history.select(['x']);
    for (let tick = 0; tick < 50_000; tick++) history.append(tick, columns, [tick]);
    expect(encodePacket({ status }, history, 49_990).length).toBeLessThan(300);
  });
});

describe('a journal', () => {
  it('counts every mark, and keeps a lone one beside a crowd', () => {
    const journal = new Journal();
    const late = { kind: 'late', target: 'm:/up', title: 'up → down' };
    journal.notice(late, 5);
    for (let tick = 500_000; tick < 600_000; tick++) journal.notice(late, tick);
    journal.notice(late, 900_000);
    const [{ count, ticks }] = journal.marks;
    expect(count).toBe(100_002);
    expect(ticks.length).toBeLessThanOrEqual(400);
    expect([ticks[0], ticks[1], ticks.at(-1)]).toEqual([5, 500_000, 900_000]);
  });
});
