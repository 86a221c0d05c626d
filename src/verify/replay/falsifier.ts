import { whereabouts } from '../../elaborate/describe.ts';
import { groupBy } from '../../elaborate/graph.ts';
import type { RunError } from '../../engine/faults.ts';
import { takeSnapshot, type Snapshot } from '../../engine/snapshot.ts';
import { secondsText } from '../../schedule/timing.ts';
import type { Budget } from '../budget.ts';
import type { Claim } from '../checks/claim.ts';
import { middle } from '../arithmetic/interval.ts';
import { boundsOf } from '../lookahead/lookahead.ts';
import type { Proof } from '../proof.ts';
import { slotsBehind } from '../coverage.ts';
import type { Counterexample } from '../result.ts';
import type { Lead } from '../solver.ts';
import { Bench, Recorder, valuesOf, type Change, type Copy } from './bench.ts';
import { Optimiser } from './optimiser.ts';
import { Overshoots, valueText, type Refutation } from './overshoots.ts';
import { Random } from '../../random.ts';
import { Stimulus, towards } from './stimulus.ts';

const LENGTHS = [1000, 1000, 1000, 1000, 30, 3, 5000, 300, 30_000, 100, 1000, 200_000];
const TRACED_TICKS = 200;
const DWELLS_TRIED = 3;

interface Dwell {
  readonly claim: Claim;
  readonly copy: Copy;
  /** When the copy was made; undefined outside the mode. */
  tick: number | undefined;
  tries: number;
}

/** Looks for counterexamples by running the engine. Only what the engine shows is reported. */
export class Falsifier {
  readonly refutations = new Map<Claim, Refutation>();
  readonly #leads: readonly Lead[];
  readonly #proof: Proof;
  readonly #random = new Random();
  readonly #stimulus: Stimulus;
  readonly #bench: Bench;
  readonly #spare: Bench;
  readonly #origin: Copy;
  readonly #overshoots = new Map<Claim, Overshoots>();
  readonly #optimisers = new Map<Claim, Optimiser>();
  #anywhere: Snapshot | undefined;
  #runs = 0;

  /** `leads` may grow between searches. */
  constructor(proof: Proof, leads: readonly Lead[]) {
    const { subject, settings } = proof;
    this.#proof = proof;
    this.#leads = leads;
    this.#stimulus = new Stimulus(subject, this.#random);
    this.#bench = new Bench(subject.system, settings.period);
    this.#spare = new Bench(subject.system, settings.period);
    this.#origin = this.#bench.copy();
  }

  /** Runs the model from the start, until the claims are refuted or the time is up. */
  search(claims: readonly Claim[], budget: Budget): void {
    const { subject } = this.#proof;
    const isFixed = this.#stimulus.inputs.length + subject.initial.size === 0;
    const open = (): Claim[] => claims.filter((claim) => !this.refutations.has(claim));
    for (
      let runs = 0;
      open().length > 0 && (runs < 4 || !budget.isSpent) && !(isFixed && runs > 0);
      runs++
    ) {
      this.#run(open(), isFixed ? 1e7 : LENGTHS[this.#runs % LENGTHS.length]!, budget);
      this.#runs++;
    }
  }

  /** Steers the inputs towards breaking each condition, by one of the optimiser's methods. */
  optimise(claims: readonly Claim[], method: 'byImpulses' | 'bySteps', budget: Budget): void {
    const { subject, settings } = this.#proof;
    const steerable = claims.filter(({ condition, travel }) => (condition ?? travel) !== undefined);
    // This engine applies no rule.
    for (const [i, claim] of subject.system.rules.length > 0 ? [] : steerable.entries()) {
      if (this.refutations.has(claim) || budget.isSpent) continue;
      const parts = {
        bench: this.#bench,
        origin: this.#origin,
        stimulus: this.#stimulus,
        random: this.#random,
      };
      const optimiser =
        this.#optimisers.get(claim) ??
        new Optimiser(parts, subject, claim.goals[0]!, settings.lastTick);
      const failure = optimiser[method](budget.share(1 / Math.min(3, steerable.length - i)));
      if (failure === undefined) this.#optimisers.set(claim, optimiser);
      else if (failure.fault) this.#blame(claims, failure.fault, failure.changes);
      else if (claim.travel) this.#checkTravel(claim, failure.changes);
    }
  }

  #checkTravel(claim: Claim, changes: readonly Change[]): void {
    const { state, tick, period } = this.#bench;
    const { slot, name, min, max } = claim.travel!;
    const value = state.values[slot]!;
    if ((value >= min && value <= max) || this.refutations.has(claim)) return;
    const message = `${name} reaches ${valueText(value)} at ${secondsText(tick * period)} s`;
    this.#replay(claim, message, changes, tick, [slot]);
  }

  /** For lookahead claims that no run has refuted, tries states that none may reach. */
  stage(claims: readonly Claim[], budget: Budget): void {
    for (const claim of claims) {
      if (claim.kind !== 'lookahead' || this.refutations.has(claim)) continue;
      this.#spare.load(this.#origin);
      const found = this.#overshootsOf(claim).fromStaged(
        this.#anywhere ?? takeSnapshot(this.#spare),
        budget,
      );
      if (found) this.refutations.set(claim, found);
    }
  }

  #overshootsOf(claim: Claim): Overshoots {
    if (!this.#overshoots.has(claim)) {
      this.#overshoots.set(
        claim,
        new Overshoots(claim, this.#proof, this.#spare, this.#stimulus, this.#random),
      );
    }
    return this.#overshoots.get(claim)!;
  }

  #run(claims: readonly Claim[], length: number, budget: Budget): void {
    const bench = this.#bench;
    const { state } = bench;
    const last = Math.min(length, this.#proof.settings.lastTick ?? Infinity);
    const changes: Change[] = [];
    const timed = claims.filter(({ kind }) => kind === 'lookahead');
    // Only a lookahead relies on the inputs' rates, so half the runs for other claims ignore them.
    const keepsRates = timed.length > 0 && (timed.length === claims.length || this.#runs % 2 === 0);
    const hasRates = this.#stimulus.inputs.some(
      (slot) => bench.system.slots[slot]!.rate !== undefined,
    );
    const targets = new Map<number, number>();
    const set = (slot: number, value: number, tick: number): void => {
      if (state.values[slot] === value) return;
      bench.setInput(slot, value);
      changes.push({ tick, slot, value });
    };
    const steer = this.#steering(claims, length, (slot, value, tick) => {
      if (keepsRates && tick > 0 && bench.system.slots[slot]!.rate !== undefined)
        targets.set(slot, value);
      else set(slot, value, tick);
    });
    const dwells = (keepsRates || !hasRates ? timed : []).map((claim): Dwell => ({
      claim,
      tries: 0,
      tick: undefined,
      copy: bench.copy(),
    }));
    const travel = claims.filter(({ kind }) => kind === 'travel');
    const hasTime = (tick: number): boolean => tick < 1000 || tick % 64 !== 0 || !budget.isSpent;
    bench.load(this.#origin);
    for (let tick = 0; tick <= last && hasTime(tick); tick++) {
      steer(tick);
      for (const [slot, target] of targets)
        set(
          slot,
          towards(bench.system.slots[slot]!, state.values[slot]!, target, bench.period),
          tick,
        );
      const fault = bench.run(() => (tick === 0 ? bench.start() : bench.step()));
      for (const dwell of dwells)
        this.#follow(dwell, changes, fault !== undefined || tick === last);
      if (fault !== undefined) return this.#blame(claims, fault, changes);
      // This engine applies no rule, so from here on it would not be the model's run.
      if (state.system.rules.some(({ on }) => state.values[on] !== 0)) return;
      if (tick === 0) this.#anywhere ??= takeSnapshot(bench);
      for (const claim of travel) this.#checkTravel(claim, changes);
    }
  }

  /** Keeps the last state in which the agent fired in the mode, and tries it once the dwell is over. */
  #follow(dwell: Dwell, changes: readonly Change[], ending: boolean): void {
    const { state, switcher, system, tick } = this.#bench;
    const { claim, copy, tick: since } = dwell;
    const isOwn = (id: number): boolean =>
      system.modes[system.transitions[id]!.owner]!.agent === claim.home;
    const over =
      ending || (switcher.count > 0 && switcher.taken.slice(0, switcher.count).some(isOwn));
    if (over && since !== undefined && dwell.tries++ < DWELLS_TRIED) {
      this.#tryDwell(
        claim,
        copy,
        changes.filter((change) => change.tick <= since),
      );
    }
    const isLate =
      over &&
      since !== undefined &&
      switcher.taken.slice(0, switcher.count).some((id, i) => switcher.late[i] && isOwn(id));
    // An input with no rate may have jumped, and then the lookahead is not to blame.
    if (
      isLate &&
      claim.inputs!.every(({ rate }) => rate !== undefined) &&
      !this.refutations.has(claim) &&
      this.#bench.failure === undefined
    ) {
      const invariants = boundsOf(system.conditions, system.modes, claim.mode).map(
        ({ holds }) => holds,
      );
      const message = `a run from the start switches late at ${secondsText(tick * this.#bench.period)} s, while ${whereabouts(system, claim.mode)}: an invariant is false before any guard is noticed.`;
      this.#replay(claim, message, changes, tick, [...slotsBehind(system, invariants)]);
    }
    if (over) dwell.tick = undefined;
    if (!state.runs(claim.home) || state.innermost(claim.home).id !== claim.mode) return;
    copy.values.set(state.values);
    copy.cells.set(state.cells);
    dwell.tick = tick;
  }

  #tryDwell(claim: Claim, before: Copy, changes: readonly Change[]): void {
    const found = this.refutations.has(claim)
      ? undefined
      : this.#overshootsOf(claim).fromReached(before);
    if (found === undefined) return;
    const { initial, inputs } = this.#history(changes);
    const counterexample = {
      ...found.counterexample!,
      initial,
      inputs: [...inputs, ...found.counterexample!.inputs],
    };
    this.refutations.set(claim, { ...found, counterexample });
  }

  /** Decides how each input behaves in this run. The first runs hold them at their extremes. */
  #steering(
    claims: readonly Claim[],
    length: number,
    set: (slot: number, value: number, tick: number) => void,
  ): (tick: number) => void {
    const { subject, doubts } = this.#proof;
    const [random, stimulus, run] = [this.#random, this.#stimulus, this.#runs];
    const isFlag = (slot: number): boolean => subject.system.slots[slot]!.type === 'boolean';
    const dwellOf = (): number => Math.ceil(Math.max(length / 500, length ** random.next() / 4));
    const plans = stimulus.inputs.map((slot) => ({
      slot,
      dwell: run < 4 || random.chance(0.6) ? Infinity : dwellOf(),
    }));
    const first = (slot: number): number | undefined => {
      const { initial, free } = subject.system.slots[slot]!;
      if (run >= 4) return free && random.chance(0.35) ? initial : stimulus.any(slot);
      if (free && (run === 0 || (isFlag(slot) && run < 3))) return initial;
      return isFlag(slot) && free ? 1 - initial : stimulus.extreme(slot, run !== 2);
    };
    const where = doubts.get(random.pick(claims))?.where;
    const inputs = where?.frame.view.dimensions.filter(({ input }) => input) ?? [];
    const suggested =
      this.#leads.length > 0 && random.chance(0.5) ? random.pick(this.#leads) : undefined;
    const lead =
      run >= 4 && where && random.chance(0.5)
        ? (suggested ??
          stimulus.sample(where, inputs, (_, range) =>
            random.pick([range.lo, range.hi, middle(range)]),
          ))
        : undefined;
    const leadFrom = random.chance(0.3) ? 0 : Math.floor(length ** random.next());
    return (tick) => {
      if (tick === 0)
        for (const slot of [...stimulus.inputs, ...subject.initial.keys()])
          set(slot, first(slot)!, 0);
      for (const { slot, dwell } of plans) {
        if (dwell < Infinity && tick > 0 && random.next() * dwell < 1)
          set(slot, stimulus.any(slot), tick);
      }
      if (tick === leadFrom)
        for (const [slot, value] of lead ?? []) set(slot, stimulus.fitted(slot, value), tick);
    };
  }

  #blame(claims: readonly Claim[], error: RunError, changes: readonly Change[]): void {
    const { system, broken, tick } = this.#bench;
    const { kind, agent, mode, values } = error.fault;
    const wanted =
      { nan: 'finite', function: 'finite', blocked: 'non-blocking' }[kind as string] ?? kind;
    const isHere = (claim: Claim): boolean =>
      system.agents[system.modes[claim.mode]!.agent]!.path === agent;
    const candidates = this.#proof.claims.filter((claim) => {
      if (broken !== undefined) return claim.condition === broken;
      if (claim.kind !== wanted || claim.condition !== undefined) return false;
      return kind === 'blocked' ? isHere(claim) && system.modes[claim.mode]!.path === mode : true;
    });
    const [headline = '', cycle = ''] = error.message.split('\n');
    const isNamed = (name: string): boolean =>
      kind === 'loop'
        ? cycle.trim().split(' -> ').includes(name)
        : headline.includes(`two writers of ${name} `);
    const claim =
      candidates.find((it) => it.names?.some(isNamed) ?? isHere(it)) ??
      candidates.find(({ names }) => !names?.length);
    if (claim === undefined || !claims.includes(claim) || this.refutations.has(claim)) return;
    const slots = system.slots
      .filter(({ name }) => Object.hasOwn(values, name))
      .map(({ id }) => id);
    this.#replay(claim, error.message, changes, tick, slots);
  }

  /** Runs a new engine up to a failure, and keeps what it shows. */
  #replay(
    claim: Claim,
    message: string,
    changes: readonly Change[],
    last: number,
    shown: readonly number[],
  ): void {
    const { system, period } = this.#bench;
    const bench = new Bench(system, period);
    const behind = slotsBehind(
      system,
      claim.goals.map(({ holds }) => holds),
    );
    const recorder = new Recorder(system.modes[claim.mode]!.agent, [
      ...shown,
      ...behind,
      ...changes.map(({ slot }) => slot),
    ]);
    const byTick = groupBy(changes, ({ tick }) => tick);
    let [state, error]: [Snapshot | null, RunError | undefined] = [null, undefined];
    for (let tick = 0; tick <= last && error === undefined; tick++) {
      if (tick === last && tick > 0) state = takeSnapshot(bench);
      for (const { slot, value } of byTick.get(tick) ?? []) bench.setInput(slot, value);
      error = bench.run(() => (tick === 0 ? bench.start() : bench.step()));
      if (tick > last - TRACED_TICKS) recorder.record(bench, tick * period);
    }
    // Only an impure function can make a second run differ.
    const stops = claim.kind !== 'travel' && claim.kind !== 'lookahead';
    if (stops && error?.message !== message) return;
    const found = {
      reached: true,
      ...this.#history(changes),
      state,
      time: last * period,
      trace: recorder.trace(system),
    };
    const fault = error && { fault: JSON.parse(JSON.stringify(error.fault)) as RunError['fault'] };
    this.refutations.set(claim, { message, counterexample: { ...found, ...fault } });
  }

  #history(changes: readonly Change[]): Pick<Counterexample, 'initial' | 'inputs'> {
    const { system } = this.#bench;
    const isInput = ({ slot }: Change): boolean => system.slots[slot]!.free;
    const byTick = groupBy(changes.filter(isInput), ({ tick }) => tick);
    return {
      initial: valuesOf(
        system,
        changes.filter((change) => !isInput(change)),
      ),
      inputs: [...byTick].map(([tick, together]) => ({ tick, values: valuesOf(system, together) })),
    };
  }
}
