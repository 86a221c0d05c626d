// Runs random models, and asks the checker's tick for the moves from each state that they pass
// through. The engine's next state has to be among them.
import { describe, expect, it } from 'vitest';
import { Engine } from '../../../src/engine/engine.ts';
import * as I from '../../../src/verify/arithmetic/interval.ts';
import { PRECISIONS } from '../../../src/verify/arithmetic/precision.ts';
import { activityOf, pointersKey, timerOf } from '../../../src/verify/checker/certificate.ts';
import { anyOf, Component, Index } from '../../../src/verify/checker/component.ts';
import { Constraints } from '../../../src/verify/checker/constraints.ts';
import { forgetTerms } from '../../../src/verify/checker/term.ts';
import { Tick } from '../../../src/verify/checker/tick.ts';
import { systemOf } from '../../support/agreement.ts';
import { Random, randomInputs, randomModel } from '../../support/random-model.ts';
import { Reference, ReferenceFault } from '../../support/reference.ts';

const PERIOD = 0.05;
const SCALE = Number(process.env.RANDOM_PROOFS ?? 1);
const FIRST = Number(process.env.FIRST_SEED ?? 1);
const UNWATCHED = new Proxy({}, { get: () => () => {} });

/** Shows what the engine does not: the moments inside a tick, from which guarantees are made. */
class Witness extends Reference {
  moments = [];
  rates = [];

  get quantities() {
    const isSelected = ({ id, parent }) =>
      parent === undefined ||
      (this.modes[parent].sub === id && isSelected(this.system.modes[parent]));
    return [...this.values, ...this.system.modes.map((mode) => Number(isSelected(mode)))];
  }

  refresh() {
    super.refresh();
    this.moments.push(this.quantities);
  }

  integrate() {
    const flows = this.activeEquations().filter(({ kind }) => kind === 'diff');
    this.rates = flows.map(({ slot, value, mode }) => [slot, this.evaluate(value, mode)]);
    super.integrate();
  }
}

function record(system, seed, ticks) {
  const [engine, witness, random] = [
    new Engine(system, PERIOD),
    new Witness(system, PERIOD),
    new Random(seed),
  ];
  const rows = [];
  for (let tick = 0; tick <= ticks; tick++) {
    for (const [slot, value] of [1, 2, 3, 4].flatMap(() => randomInputs(system, random)))
      engine.setInput(slot, (witness.values[slot] = value));
    try {
      witness[tick === 0 ? 'start' : 'step']();
    } catch (error) {
      if (error instanceof ReferenceFault) break;
      throw error;
    }
    engine[tick === 0 ? 'start' : 'step']();
    const values = [...engine.state.values.subarray(0, system.slots.length)];
    rows.push({
      ends: [
        ...values,
        ...witness.quantities.slice(values.length),
        ...witness.modes.map(({ entered }) => tick - entered),
      ],
      moments: witness.moments.splice(0),
      rates: witness.rates,
      runs: system.agents.map(({ id }) => engine.state.runs(id)),
      taken: engine.switcher.taken.slice(0, engine.switcher.count),
      pointers: witness.modes.map(
        ({ sub, exit }) => sub ?? (exit === undefined ? undefined : -1 - exit),
      ),
    });
  }
  return rows;
}

/** The tightest guarantees that some ticks keep. */
function guaranteesOver(system, index, [before, ...rows]) {
  const hullOf = (states, quantity) =>
    states.reduce((all, state) => I.hull(all, I.point(state[quantity])), I.EMPTY);
  const ends = [before, ...rows].map((row) => row.ends);
  const quantities = Array.from({ length: timerOf(system, 0) }, (_, quantity) => quantity);
  return new Map(
    quantities.map((quantity) => {
      const ever = hullOf([...ends, ...rows.flatMap(({ moments }) => moments)], quantity);
      const rates = rows.flatMap((row) => row.rates.filter(([slot]) => slot === quantity));
      const jumps = (index.assigners[quantity] ?? []).map((agent) => ({
        agent,
        before: ever,
        after: ever,
      }));
      const settled = hullOf([...ends, ...rows.map(({ moments }) => moments[0])], quantity);
      return [quantity, { ever, settled, rate: hullOf(rates, 1), jumps }];
    }),
  );
}

/** Counts the firings that were compared, the engine's states that were missed, and the exact matches. */
function compare(system, rows, agents, follows, total) {
  const problem = { system, period: PERIOD, precision: PRECISIONS.double, initial: new Map() };
  const index = new Index(system);
  const isOwn = (mode) => agents.includes(system.modes[mode].agent);
  const slots = system.slots.map(({ id }) => id);
  const foreign = system.modes.filter(({ id, parent }) => !isOwn(id) && parent !== undefined);
  const timed = system.transitions.filter(({ after, owner }) => after && isOwn(owner));
  const tracked = [
    ...slots,
    ...foreign.map(({ id }) => activityOf(system, id)),
    ...new Set(timed.map(({ from }) => timerOf(system, from.mode))),
  ];
  const component = new Component(problem, index, {
    agents,
    tracked,
    borrowed: follows ? slots : [],
    drifting: follows ? [] : slots,
  });
  const pointersOf = ({ pointers }) =>
    new Map([...pointers.entries()].filter(([mode, to]) => isOwn(mode) && to !== undefined));
  const firings = [...rows.keys()].filter((tick) => rows[tick].runs[agents[0]]);
  for (const [nth, to] of [...firings.entries()].slice(1)) {
    const window = rows.slice(firings[nth - 1], to + 1);
    const count = window
      .slice(1)
      .flatMap(({ taken }) => taken)
      .filter((id) => isOwn(system.transitions[id].owner)).length;
    if (count > 3) continue;
    forgetTerms();
    const guarantees = guaranteesOver(system, index, window);
    component.startOf = (input) =>
      window.slice(1).reduce((all, { ends }) => I.hull(all, I.point(ends[input])), I.EMPTY);
    const tick = new Tick(component, guarantees, UNWATCHED);
    const stored = component.variables.map((v) => anyOf(v, I.point(window[0].ends[v.quantity])));
    const rest = {
      at: tick.valuation(pointersOf(window[0]), stored),
      set: new Constraints(problem),
    };
    const restsAfter = (state, jumps) =>
      tick
        .moves(state)
        .flatMap((move) => (move.resting ? [move] : jumps > 0 ? restsAfter(move, jumps - 1) : []));
    const { ends } = window.at(-1);
    const rangesOf = ({ at, set }) =>
      tracked
        .filter((q) => q < activityOf(system, 0) || at.location.timed.has(q - timerOf(system, 0)))
        .map((q) => [set.range(at.read(q)), ends[q]]);
    const matches = restsAfter(tick.advance(rest), count)
      .filter(
        ({ at }) => pointersKey(at.location.pointers) === pointersKey(pointersOf(window.at(-1))),
      )
      .map(rangesOf)
      .filter((ranges) => ranges.every(([range, value]) => I.contains(range, value)));
    total.firings++;
    total.switches += count;
    if (matches.length === 0)
      total.missed.push(`seed ${total.seed}, agent ${agents[0]}, tick ${to}`);
    if (matches.some((ranges) => ranges.every(([{ lo, hi }]) => hi - lo < 1e-6))) total.exact++;
  }
}

function compareAll(count, options, componentsOf) {
  const total = { firings: 0, switches: 0, exact: 0, missed: [] };
  for (let seed = FIRST; seed < FIRST + count * SCALE; seed++) {
    const features = {
      loops: seed % 2 === 0,
      safe: seed % 2 === 0,
      signals: seed % 3 === 0,
      fades: seed % 5 === 0,
    };
    const system = systemOf(randomModel(seed, { ...features, ...options }));
    if (system === undefined) continue;
    const rows = record(system, seed, 12);
    total.seed = seed;
    for (const agents of componentsOf(system)) compare(system, rows, agents, seed % 4 < 2, total);
  }
  if (process.env.RANDOM_PROOFS) console.log(total);
  return total;
}

describe("the checker's tick", { timeout: 120_000 * SCALE }, () => {
  it('gives the state of the engine, and almost nothing else, when it follows every agent', () => {
    const { missed, firings, switches, exact } = compareAll(12, { rates: false }, ({ agents }) => [
      agents.map(({ id }) => id),
    ]);
    expect(missed).toEqual([]);
    expect(switches).toBeGreaterThan(25);
    expect(exact).toBeGreaterThan(0.85 * firings);
  });

  it('holds the state of the engine when it follows one agent, and the others keep their guarantees', () => {
    const { missed, switches } = compareAll(10, {}, ({ agents }) => agents.map(({ id }) => [id]));
    expect(missed).toEqual([]);
    expect(switches).toBeGreaterThan(25);
  });
});
