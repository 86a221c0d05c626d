import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { CycleOracle } from '../../src/schedule/oracle/index.ts';
import { Random } from '../support/random-model.ts';

/** `edgesOf('ab bc')` is 0 -> 1 and 1 -> 2. */
const edgesOf = (text) => (text.match(/\w\w/g) ?? []).map((pair) => [...pair].map(nodeOf));
const nodeOf = (letter) => letter.charCodeAt(0) - 97;
const change = (insert, remove = '') => ({ insert: edgesOf(insert), remove: edgesOf(remove) });
const letters = (nodes) => Array.from(nodes, (node) => String.fromCharCode(97 + node)).join('');

function applied(edges, { insert, remove }) {
  const rest = [...edges];
  for (const [from, to] of remove) {
    rest.splice(
      rest.findIndex((edge) => edge[0] === from && edge[1] === to),
      1,
    );
  }
  return [...rest, ...insert];
}

function hasLoop(size, edges) {
  const successors = Array.from({ length: size }, () => []);
  for (const [from, to] of edges) successors[from].push(to);
  const marks = [];
  const visit = (node) => {
    if (marks[node]) return marks[node] === 'open';
    marks[node] = 'open';
    const found = successors[node].some(visit);
    marks[node] = 'done';
    return found;
  };
  return successors.some((_, node) => visit(node));
}

function isLoopOf(loop, edges) {
  const linked = (node, i) =>
    edges.some(([from, to]) => from === node && to === loop[(i + 1) % loop.length]);
  return loop.length > 0 && new Set(loop).size === loop.length && loop.every(linked);
}

function isOrderOf({ order, positions }, edges) {
  return (
    order.every((node, at) => positions[node] === at) &&
    edges.every(([from, to]) => positions[from] < positions[to])
  );
}

describe('the cycle oracle', () => {
  it('accepts edges that follow its order without a search', () => {
    const oracle = new CycleOracle(3, edgesOf('ab bc'));
    expect(oracle.ask(change('ac', 'ab'))).toEqual({ accepted: true, by: 'order' });
  });

  it('settles one edge from the closure (type a)', () => {
    const oracle = new CycleOracle(4, edgesOf('ab bc'));
    expect(oracle.ask(change('ca'))).toEqual({ accepted: false, by: 'closure', loop: [0, 1, 2] });
    expect(oracle.ask(change('da'))).toEqual({ accepted: true, by: 'closure' });
    oracle.commit(change('da'));
    expect(letters(oracle.order)).toBe('dabc');
  });

  it('settles edges within one part from its reduction (type b)', () => {
    const oracle = new CycleOracle(5, edgesOf('ab bc'), [0, 1, 0, 0, 0], 0);
    expect(oracle.ask(change('ed da'))).toEqual({ accepted: true, by: 'reduction' });
    // This loop passes through b, in another part.
    expect(letters(oracle.ask(change('cd da')).loop)).toBe('abcd');
  });

  it('prefers a search to a reduction until the search may be long', () => {
    const deciderFor = (size) => {
      const edges = [];
      for (let to = 0; to < size - 1; to++) {
        for (let from = 0; from < to; from++) edges.push([from, to]);
      }
      const oracle = new CycleOracle(size, edges, new Uint8Array(size));
      return oracle.ask({ insert: [0, 1].map((to) => [size - 1, to]), remove: [] }).by;
    };
    expect([deciderFor(20), deciderFor(250)]).toEqual(['search', 'reduction']);
  });

  it('searches for edges in several parts (type c)', () => {
    const oracle = new CycleOracle(4, edgesOf('ab cd'), [0, 0, 1, 1], 0);
    expect(oracle.ask(change('da ca'))).toEqual({ accepted: true, by: 'search' });
    expect(oracle.ask(change('bc da'))).toMatchObject({ by: 'search', loop: [0, 1, 2, 3] });
  });

  it('searches while upkeep is due, and uses the closure again after it', () => {
    const oracle = new CycleOracle(3, edgesOf('ab'));
    oracle.commit(change('bc'));
    expect(oracle.ask(change('ca'))).toEqual({ accepted: false, by: 'search', loop: [0, 1, 2] });
    oracle.upkeep();
    expect(oracle.ask(change('ca'))).toEqual({ accepted: false, by: 'closure', loop: [0, 1, 2] });
  });

  it.each(['ef', 'ef ce'])('sees a loop through an edge that the reduction drops: %s', (insert) => {
    const oracle = new CycleOracle(6, edgesOf('ab bc cd ad de fa'), [0, 0, 0, 0, 0, 0], 0);
    expect(letters(oracle.ask(change(insert, 'ab')).loop)).toBe('fade');
    expect(oracle.ask(change(insert, 'ab ad')).accepted).toBe(true);
  });

  it('stays exact where path counts would overflow', () => {
    const size = 1100;
    const edges = [];
    for (let from = 0; from < size - 1; from++) {
      for (let to = from + 1; to < size - 1; to++) edges.push([from, to]);
    }
    const bridge = [size - 2, size - 1];
    const oracle = new CycleOracle(size, [...edges, bridge]);
    const back = { insert: [[size - 1, 0]], remove: [] };
    expect(oracle.ask(back).loop).toEqual([0, ...bridge]);
    oracle.commit({ insert: [], remove: [bridge] });
    oracle.upkeep();
    expect(oracle.ask(back)).toEqual({ accepted: true, by: 'closure' });
  });

  it('counts parallel edges', () => {
    const oracle = new CycleOracle(2, edgesOf('ab ab'));
    expect(oracle.ask(change('ba', 'ab')).accepted).toBe(false);
    expect(oracle.ask(change('ba', 'ab ab')).accepted).toBe(true);
    oracle.commit(change('', 'ab'));
    expect(oracle.ask(change('ba')).accepted).toBe(false);
    expect(oracle.ask(change('ba', 'ab')).accepted).toBe(true);
  });

  it('takes an edge from a node to itself for a loop', () => {
    expect(new CycleOracle(2).ask(change('bb')).loop).toEqual([1]);
    expect(new CycleOracle(2).ask(change('ab bb')).loop).toEqual([1]);
  });

  it('refuses to commit a bad request, and is none the worse for it', () => {
    const oracle = new CycleOracle(3, edgesOf('ab bc'));
    expect(() => oracle.commit(change('ca'))).toThrow('the edges close the loop 0 -> 1 -> 2 -> 0');
    expect(() => oracle.commit(change('ca', 'ab ac'))).toThrow('there is no edge 0 -> 2 to remove');
    expect(() => oracle.commit(change('az'))).toThrow('no edge 0 -> 25 fits 3 nodes');
    expect(letters(oracle.order)).toBe('abc');
    expect(oracle.ask(change('ca ca')).loop).toEqual([0, 1, 2]);
  });

  it('refuses to start from a loop, or from a partition of another size', () => {
    expect(() => new CycleOracle(2, edgesOf('ab ba'))).toThrow('close the loop 0 -> 1 -> 0');
    expect(() => new CycleOracle(2, [], [0])).toThrow('the partition has 1 entries for 2 nodes');
  });

  it('holds a chain of 30,000 nodes in linear memory', () => {
    const size = 30_000;
    const chain = Array.from({ length: size - 1 }, (_, node) => [node + 1, node]);
    const parts = Array.from({ length: size }, (_, node) => node >> 3);
    const before = process.memoryUsage().arrayBuffers;
    const oracle = new CycleOracle(size, chain, parts);
    expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(100 * size);
    expect(oracle.ask({ insert: [[0, size - 1]], remove: [] }).loop).toHaveLength(size);
    const request = { insert: [[0, size - 1]], remove: [chain[15_000]] };
    oracle.commit(request);
    oracle.upkeep();
    expect(isOrderOf(oracle, applied(chain, request))).toBe(true);
  });

  it('agrees with a plain search on mixed insertions and removals, with or without upkeep', () => {
    const seen = new Map();
    const runs = fc.record({
      seed: fc.noBias(fc.nat()),
      size: fc.integer({ min: 1, max: 70 }),
      parts: fc.integer({ min: 1, max: 5 }),
      upkeep: fc.constantFrom(0, 0.5, 1),
    });
    const property = fc.property(runs, ({ seed, size, parts, upkeep }) => {
      const random = new Random(seed);
      const nodes = Array.from({ length: size }, (_, node) => node);
      const partition = nodes.map(() => random.integer(1, parts));
      const ranks = nodes.map(() => random.next());
      let edges = random
        .times(0, 5 * size, () => [random.pick(nodes), random.pick(nodes)])
        .filter(([from, to]) => ranks[from] < ranks[to]);
      const oracle = new CycleOracle(size, edges, partition, random.pick([0, 0, 30]));
      const makeRequest = () => {
        const part = random.pick(partition);
        const pool = random.chance(0.5) ? nodes : nodes.filter((node) => partition[node] === part);
        const share = random.pick([0, 0, 1, 4]) / edges.length;
        return {
          insert: random.times(0, random.pick([1, 2, 6]), () =>
            random.chance(0.1) && edges.length > 0
              ? random.pick(edges)
              : [random.pick(pool), random.pick(pool)],
          ),
          remove: edges.filter(() => random.chance(share)),
        };
      };
      for (let round = 0; round < 60; round++) {
        const before = oracle.order.join();
        const accepted = random.times(1, 2, makeRequest).filter((request) => {
          const answer = oracle.ask(request);
          const after = applied(edges, request);
          expect(answer.accepted).toBe(!hasLoop(size, after));
          if (!answer.accepted) expect(isLoopOf(answer.loop, after)).toBe(true);
          const kind = `${answer.by} ${answer.accepted}`;
          seen.set(kind, (seen.get(kind) ?? 0) + 1);
          return answer.accepted;
        });
        expect(oracle.order.join()).toBe(before);
        if (random.chance(upkeep / 4)) oracle.upkeep();
        if (accepted.length === 0) continue;
        const request = random.pick(accepted);
        oracle.commit(request);
        edges = applied(edges, request);
        expect(isOrderOf(oracle, edges)).toBe(true);
        if (random.chance(upkeep)) oracle.upkeep();
      }
    });
    fc.assert(property, { seed: 2021, numRuns: 300 });
    expect(seen.size).toBe(6);
    expect(Math.min(...seen.values())).toBeGreaterThan(100);
  });
});
