// Certificates that are written out here, with no search: one that is right, and each way to cheat.
import { Mode, expr } from 'charon-ts';
import { describe, expect, it } from 'vitest';
import { elaborate } from '../../../src/elaborate/elaborate.ts';
import { ALL, EMPTY, span } from '../../../src/verify/arithmetic/interval.ts';
import { PRECISIONS } from '../../../src/verify/arithmetic/precision.ts';
import { checkCertificate, requiredClaims } from '../../../src/verify/checker/check.ts';
import { agent, quickly } from '../models.ts';

/** The root's property rests on a child, which halves its distance to 1 in each tick. */
const { system } = elaborate(
  agent((root) => {
    const child = root.agent(
      'child',
      agent((self) => self.next((self.x = self.output('x', 0)), expr`${self.x} / 2 + 0.5`)),
    );
    root.always('low', expr`${child.x} <= 1.5`);
  }),
);
const problem = {
  system,
  period: 0.02,
  precision: PRECISIONS.double,
  initial: new Map(),
  lastTick: undefined,
};
const claim = { kind: 'condition', condition: 0 };

function invariant(id, range, changes) {
  const region = {
    pointers: new Map(),
    generation: 0,
    flags: [],
    directions: [],
    transient: 0,
    depth: 1,
  };
  const regions = [true, false].map((resting) => ({
    ...region,
    resting,
    entry: [range],
    bounds: [range],
  }));
  const scope = {
    agents: [id],
    tracked: [0],
    borrowed: [],
    drifting: [],
    flags: [],
    generations: 0,
  };
  return { ...scope, regions, vouches: true, claims: id === 0 ? [claim] : [], ...changes };
}

function ruling({ range = span(0, 1), promise = {}, child = {}, root = {}, keep = [0, 1] } = {}) {
  const guarantees = new Map([
    [0, { ever: range, settled: ALL, rate: ALL, jumps: [], ...promise }],
  ]);
  const invariants = [invariant(0, span(0, 2), root), invariant(1, range, child)].filter((_, i) =>
    keep.includes(i),
  );
  const found = checkCertificate(problem, [claim], [{ guarantees, invariants }]).rulings.get(claim);
  return found.reason ?? `${found.open.length} open`;
}

describe('a claim that nobody reads cannot carry off an obligation', () => {
  const rooted = elaborate(
    agent((root) => {
      const u = root.input('u', 1, { range: [-1, 1] });
      root.define(root.output('y', 0), expr`sqrt(${u})`);
      root.always('real', expr`sqrt(${u}) >= 0`);
    }),
  ).system;
  const asked = requiredClaims(rooted);
  const [condition, finite] = asked;
  const bounds = [span(-1, 1), ALL];
  const making = (claims) => {
    const { regions, ...rest } = invariant(0, ALL, { tracked: [0, 1], vouches: false, claims });
    return { ...rest, regions: regions.map((it) => ({ ...it, entry: bounds, bounds })) };
  };
  const rulings = (claims, ...made) => {
    const certificate = made.map((each) => ({
      guarantees: new Map(),
      invariants: each.map(making),
    }));
    return [
      ...checkCertificate({ ...problem, system: rooted }, claims, certificate).rulings.values(),
    ];
  };

  it('where an honest certificate leaves it open', () => {
    expect(rulings(asked, [asked]).some(({ open }) => open.length > 0)).toBe(true);
  });

  it.each([
    ['as a copy that comes last', [[...asked, { ...finite }]]],
    ['as a copy that comes first', [[{ ...condition }, ...asked]]],
    ['as a repeat', [[...asked, finite]]],
    ['as a repeat in another invariant', [asked, [finite]]],
    ['as a repeat in another argument', [asked], [[finite]]],
  ])('%s', (_, ...made) => {
    const reason = 'it makes a claim twice, or one that was not asked';
    expect(rulings(asked, ...made)).toEqual(asked.map(() => ({ kind: 'rejected', reason })));
  });

  it('even if it was asked', () => {
    const twice = [...asked, { ...finite }];
    expect(rulings(twice, [twice]).map(({ kind }) => kind)).toEqual(twice.map(() => 'rejected'));
  });
});

describe('the checker', () => {
  it('confirms a claim from an inductive invariant and a guarantee that is kept', () => {
    expect(ruling()).toBe('0 open');
  });

  it.each([
    ['bounds that a step leaves', { range: span(0, 0.99) }, 'its invariant is not inductive'],
    ['bounds that miss the start', { range: span(0.5, 1) }, 'its invariant is not inductive'],
    ['no regions', { child: { regions: [] } }, 'its invariant is not inductive'],
    ['bounds that are NaN', { range: span(NaN, NaN) }, 'no invariant answers for a guarantee'],
    ['bounds too wide for the claim', { range: span(0, 2) }, '2 open'],
    [
      'a guarantee that is broken',
      { promise: { ever: span(0, 0.9) } },
      'an agent does not keep its guarantee',
    ],
    [
      'one broken at the end of a tick',
      { promise: { settled: span(0, 0.9) } },
      'an agent does not keep its guarantee',
    ],
    [
      'a guarantee that no state meets',
      { promise: { ever: EMPTY } },
      'it assumes a range that no value lies in',
    ],
    ['a guarantee that nobody answers for', { keep: [0] }, 'no invariant answers for a guarantee'],
    [
      'a writer that does not track its slot',
      { child: { tracked: [], regions: [] } },
      'its invariant is not inductive',
    ],
    [
      "a claim in another agent's invariant",
      { root: { claims: [] }, child: { claims: [claim] } },
      'a claim is about something that it does not follow',
    ],
  ])('does not confirm %s', (_, changes, outcome) => {
    expect(ruling(changes)).toBe(outcome);
  });

  it.each([
    [
      'a filter that is exact to the last bit',
      (root, u) => {
        const y = root.output('y', 0, { range: [-1, 1] });
        root.diff(y, expr`45 * (${u} - ${y})`);
      },
    ],
    [
      'a root of a difference that a test has made positive',
      (root, u) => {
        const x = root.output('x', 0);
        root.next(x, expr`${x} + clamp(${u} - ${x}, -0.1, 0.1)`);
        root.define(root.output('y', 0), expr`${u} > ${x} ? sqrt(${u} - ${x}) : 0`);
      },
    ],
  ])('certifies %s', async (_, declare) => {
    const { checks } = await quickly(
      agent((root) => declare(root, root.input('u', 0, { range: [-1, 1] }))),
    );
    expect(checks.map(({ certified }) => certified)).toEqual(checks.map(() => true));
  });

  it('rejects a quantity that is tracked twice, whose stale copy could overflow', () => {
    expect(ruling({ root: { tracked: [0, 0] } })).toBe('it tracks a quantity twice');
  });

  it('certifies safety checks, and marks the others', async () => {
    const model = agent((root) => {
      const x = root.output('x', 0, { range: [0, 2] });
      const top = root.behavior(new Mode());
      const rise = top.submode('rise', new Mode());
      rise.diff(x, 1);
      rise.invariant(expr`${x} <= 1.5`);
      top.transition(top.entry, rise);
      top.transition(rise, rise, { when: expr`${x} >= 1`, set: [[x, 0]] });
    });
    const { checks } = await quickly(model, { travel: [{ name: 'x', min: 0, max: 1 }] });
    expect(Object.fromEntries(checks.map(({ kind, certified }) => [kind, certified]))).toEqual({
      'non-blocking': true,
      range: true,
      travel: true,
      finite: true,
      lookahead: false,
      livelock: false,
    });
  });
});
