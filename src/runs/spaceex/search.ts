// Looks for a run of a SpaceEx model into `forbidden`. It follows the true flow, stops on the
// boundaries of invariants and guards, and takes transitions in any order. What it finds, it has run.
import { elaborate } from '../../elaborate/elaborate.ts';
import type { RunError } from '../../engine/faults.ts';
import { Directory } from '../../engine/inputs.ts';
import type { Range } from '../../expression/tree.ts';
import type { WaitingModel } from '../../formats/spaceex/index.ts';
import { NO_JUMPS, STOPPED } from '../../formats/spaceex/waiting.ts';
import { Bench, Recorder, type Copy } from '../../verify/replay/bench.ts';
import { Random } from '../../random.ts';
import type { Counterexample } from '../../verify/result.ts';

/** Of a small model, in a second of budget. */
const MOVES_A_SECOND = 4000;
/** Further ticks of one wait cost less than its first, where the solver starts anew. */
const TICKS_A_MOVE = 10;
const MOST_STARTS = 1000;
const MOST_KEPT_ALIKE = 8;
/** With no horizon: how long one wait may be, in seconds if the rates are constant, else in periods. */
const LONGEST_WAIT = { seconds: 1e6, periods: 1000 };

const processorSeconds = (): number => process.cpuUsage().user / 1e6;

/** A state that a run has reached. */
interface Visit {
  readonly copy: Copy;
  readonly before: Visit | undefined;
}

export interface Found {
  readonly counterexample: Counterexample;
  /** Each transition taken, as `a -> b at 1.5 s`. */
  readonly switches: readonly string[];
}

export class Search {
  readonly #model: WaitingModel;
  readonly #bench: Bench;
  readonly #random = new Random();
  readonly #origin: Copy;
  readonly #slots: Record<keyof WaitingModel['controls'], number>;
  readonly #inputs: readonly { id: number; range: Range; integer: boolean }[];
  readonly #waits: Range;
  readonly #longestTick: number;
  /** By combination of modes. Going on from these finds rare combinations sooner than starting over. */
  readonly #kept = new Map<string, Visit[]>();
  readonly #restarts: number;
  readonly #tries = new Map<Visit[], number>();
  #moves = 0;
  #fault: RunError | undefined;

  constructor(model: WaitingModel, period: number, horizon: number | undefined) {
    const { system } = elaborate(model.root);
    const directory = new Directory(system);
    const id = (name: string | undefined): number => directory.slot(name!).id;
    const { step, jump, elapsed } = model.controls;
    this.#model = model;
    this.#bench = new Bench(system, 1, 'reference');
    this.#origin = this.#bench.copy();
    this.#slots = { step: id(step), jump: id(jump), elapsed: id(elapsed) };
    this.#inputs = system.slots
      .filter(({ free }) => free)
      .map(({ id, range, type }) => ({
        id,
        range: range ?? [-Infinity, Infinity],
        integer: type === 'integer',
      }));
    this.#restarts = Object.keys(model.initial).length > 0 ? 0.6 : 0.1;
    const { seconds, periods } = LONGEST_WAIT;
    const longest = horizon ?? (model.hasConstantRates ? seconds : periods * period);
    this.#longestTick = model.mayPulse ? period : Infinity;
    this.#waits = [period / 10, Math.min(longest, periods * this.#longestTick)];
  }

  /** Whether a state is found that satisfies both `initially` and the first invariants. */
  canStart(): boolean {
    const { state, system } = this.#bench;
    for (let tries = 0; tries < MOST_STARTS / (1 + system.slots.length / 20); tries++) {
      if (!this.#chooseStart()) continue;
      state.values[this.#slots.jump] = NO_JUMPS;
      if (this.#isRun(this.#bench.run(() => this.#bench.start()))) return true;
    }
    return false;
  }

  /** Goes on for about so many seconds. The work is counted; processor time only stops a slow flow. */
  run(seconds: number): Found | undefined {
    const [end, deadline] = [
      this.#moves + seconds * MOVES_A_SECOND,
      processorSeconds() + 3 * seconds,
    ];
    const random = this.#random;
    const hasTime = (): boolean => this.#moves < end && processorSeconds() < deadline;
    do {
      const isNew = this.#kept.size === 0 || random.chance(this.#restarts);
      let visit = isNew ? this.#start() : random.pick(this.#seldomTried());
      // A long wait drains what a later guard needs, so most runs have only short ones.
      const [least, most] = this.#waits;
      const longest = random.chance(0.25) ? most : least * (most / least) ** random.next();
      const [eagerness, restlessness] = [random.next(), random.next() ** 2];
      for (
        let left = random.pick([1, 2, 4, 8, 32]);
        visit && !this.#fault && left > 0 && hasTime();
        left--
      ) {
        const from: Visit = visit;
        const changesInputs = random.chance(restlessness);
        const jumped = random.chance(eagerness) && this.#jump(from, changesInputs);
        visit = jumped || this.#wait(from, changesInputs, longest) || this.#jump(from, true);
      }
      if (this.#fault) return this.#found(visit!);
    } while (hasTime());
    return undefined;
  }

  #seldomTried(): Visit[] {
    const all = [...this.#kept.values()];
    const tries = (visits: Visit[]): number => this.#tries.get(visits) ?? 0;
    const [first, second] = [this.#random.pick(all), this.#random.pick(all)];
    const chosen = tries(first) <= tries(second) ? first : second;
    this.#tries.set(chosen, tries(chosen) + 1);
    return chosen;
  }

  #start(): Visit | undefined {
    return this.#chooseStart() ? this.#attempt(undefined, () => this.#bench.start()) : undefined;
  }

  /** Loads values that `initially` allows. The first invariants are yet to be checked. */
  #chooseStart(): boolean {
    const { system, state } = this.#bench;
    const ranges = Object.entries(this.#model.initial);
    // Corners that are the same way in every variable are the likeliest extremes.
    const share = this.#random.pick([undefined, undefined, 0, 0.5, 1]);
    const wanted = new Map(ranges.map(([name, range]) => [name, this.#within(range, share)]));
    const values = this.#model.startNear(wanted, this.#random.next());
    this.#moves++;
    if (values === undefined) return false;
    this.#bench.load(this.#origin);
    const directory = new Directory(system);
    for (const [name, value] of values) state.values[directory.slot(name).id] = value;
    this.#changeInputs();
    for (const [name, range] of Object.entries(this.#model.inputStarts)) {
      if (range[0] > range[1]) return false;
      state.values[directory.slot(name).id] = this.#within(range);
    }
    const isInside = ([name, [min, max]]: [string, Range]): boolean => {
      const value = state.values[directory.slot(name).id]!;
      return Math.max(min - value, value - max) <= 1e-9 * (1 + Math.abs(value));
    };
    const derived = Object.entries(this.#model.derivedStarts);
    if (derived.length > 0) {
      const chosen = this.#bench.copy();
      state.values[this.#slots.jump] = NO_JUMPS;
      this.#bench.run(() => this.#bench.start());
      if (!derived.every(isInside)) return false;
      this.#bench.load(chosen);
    }
    return true;
  }

  /** Takes one of the transitions that are enabled now, if there is any. */
  #jump(from: Visit, changesInputs: boolean): Visit | undefined {
    const { jumps } = this.#model;
    const { values } = this.#bench.state;
    const first = Math.floor(this.#random.next() * jumps);
    return this.#attempt(from, () => {
      if (changesInputs) this.#changeInputs();
      for (let i = 0; i < jumps; i++) {
        values[this.#slots.jump] = 1 + ((first + i) % jumps);
        this.#bench.settleAgain();
        if (values[this.#slots.jump] === 0) return true;
      }
      return false;
    });
  }

  /** Lets time pass: for a while, to the end of an invariant, or until some transition is enabled. */
  #wait(from: Visit, changesInputs: boolean, most: number): Visit | undefined {
    const random = this.#random;
    const { values } = this.#bench.state;
    const { step, jump, elapsed } = this.#slots;
    const [least] = this.#waits;
    let seconds = random.chance(0.25) ? most : least * (most / least) ** random.next();
    const awaited = random.chance(0.3) ? Math.ceil(random.next() * this.#model.jumps) : 0;
    const since = from.copy.values[elapsed]!;
    let start = from;
    if (changesInputs) {
      const changed = this.#attempt(from, () => (this.#changeInputs(), this.#bench.settleAgain()));
      if (this.#fault) return changed;
      start = changed ?? from;
    }
    for (const shortOf of [5e-12, 5e-12, 1e-10, 1e-8, 1e-6, 0]) {
      const visit = this.#attempt(start, () => {
        const ticks = Math.max(1, Math.ceil(seconds / this.#longestTick));
        [values[step], values[jump]] = [seconds / ticks, awaited];
        this.#bench.resume();
        this.#bench.step();
        // A transition sets the step to 0.
        for (let done = 1; done < ticks && values[step]! > 0; done++) {
          this.#moves += 1 / TICKS_A_MOVE;
          this.#bench.step();
        }
        values[jump] = 0;
        this.#bench.resume();
        this.#bench.settleAgain();
      });
      if (visit) return visit;
      // The clock stopped where the invariant ended.
      seconds = Math.min(seconds, values[elapsed]! - since) * (1 - shortOf);
      if (!(seconds > 3e-11 * (1 + since))) break;
    }
    return undefined;
  }

  /** Undefined if the move came to nothing, or is not one that SpaceEx allows. */
  #attempt(before: Visit | undefined, move: () => boolean | void): Visit | undefined {
    const bench = this.#bench;
    const { state, system } = bench;
    this.#moves += 1 + system.slots.length / 20;
    if (before) bench.load(before.copy);
    let moved = true;
    const error = bench.run(() => void (moved = move() !== false));
    if (!moved || !this.#isRun(error)) return undefined;
    if (error) {
      const directory = new Directory(system);
      if (!this.#model.canJudge((name) => state.values[directory.slot(name).id]!)) return undefined;
    }
    this.#fault = error;
    state.values[this.#slots.step] =
      state.values[this.#slots.jump] =
      state.values[state.tickAt] =
        0;
    const visit = { copy: bench.copy(), before };
    const key = system.agents.map(({ id }) => state.innermost(id).id).join();
    const alike = this.#kept.get(key) ?? [];
    alike[
      alike.length < MOST_KEPT_ALIKE
        ? alike.length
        : 1 + Math.floor(this.#random.next() * (MOST_KEPT_ALIKE - 1))
    ] = visit;
    this.#kept.set(key, alike);
    return visit;
  }

  #isRun(error: RunError | undefined): boolean {
    const { state, system } = this.#bench;
    if (error && error.fault.kind !== 'property') return false;
    return system.agents.every(({ id }) => !state.innermost(id).name.includes(STOPPED.trim()));
  }

  #changeInputs(): void {
    for (const { id, range, integer } of this.#inputs) {
      const value = this.#within(range);
      this.#bench.state.values[id] = integer ? Math.round(value) : value;
    }
  }

  #within([min, max]: Range, share = this.#random.pick([0, 1, this.#random.next()])): number {
    if (max - min < Infinity) return share === 1 ? max : min + share * (max - min);
    const size = this.#random.chance(0.2) ? 0 : 10 ** (6 * this.#random.next() - 2);
    return min > -Infinity ? min + size : max < Infinity ? max - size : share < 0.5 ? -size : size;
  }

  #found(last: Visit): Found {
    const bench = this.#bench;
    const { state, system } = bench;
    const visits: Visit[] = [];
    for (let visit: Visit | undefined = last; visit; visit = visit.before) visits.push(visit);
    visits.reverse();
    const { fault } = this.#fault!;
    const own = new Set(Object.values(this.#slots));
    const shown = system.slots.filter(({ id }) => !own.has(id));
    const recorder = new Recorder(
      0,
      [...shown.filter(({ name }) => name in fault.values), ...shown].map(({ id }) => id),
    );
    const switches: string[] = [];
    let [time, modes] = [0, undefined as string[] | undefined];
    for (const { copy } of visits) {
      bench.load(copy);
      time = state.values[this.#slots.elapsed]!;
      recorder.record(bench, time);
      const now = system.agents.map(({ id }) => state.innermost(id).path);
      system.agents.forEach(({ path }, i) => {
        if (modes === undefined || modes[i] === now[i]) return;
        switches.push(
          `${path && `${path}: `}${modes[i]} -> ${now[i]} at ${Number(time.toPrecision(7))} s`,
        );
      });
      modes = now;
    }
    const directory = new Directory(system);
    const atStart = (name: string) =>
      [name, visits[0]!.copy.values[directory.slot(name).id]!] as const;
    const initial = Object.fromEntries(Object.keys(this.#model.initial).map(atStart));
    const trace = recorder.trace(system);
    return {
      counterexample: {
        reached: true,
        initial,
        inputs: [],
        state: null,
        time,
        trace,
        fault: { ...fault, time },
      },
      switches,
    };
  }
}
