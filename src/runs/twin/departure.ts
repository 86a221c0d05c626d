// How far a twin is from the plain simulation, which is stepped beside it with the same inputs.
import { modalAgents } from '../../elaborate/describe.ts';
import type { AgentNode } from '../../elaborate/system.ts';
import type { Engine } from '../../engine/engine.ts';
import { CharonError } from '../../errors.ts';
import { ValueErrors, type ValueError } from '../../runtime/comparison.ts';
import type { Device } from '../../runtime/scheduler.ts';
import { secondsText } from '../../schedule/timing.ts';

export interface DepartureResult {
  /** The last instant that both completed. */
  readonly until: number;
  /** By path: the twin less the simulation. */
  readonly variables: Record<string, ValueError>;
  /** Seconds, over the changes of mode that both made in the same order. Null if there was none. */
  readonly maxSwitchError: number | null;
  /** For each agent whose modes came in another order: the first that differs. Null is no change at all. */
  readonly divergences: readonly {
    readonly agent: string;
    readonly time: number;
    readonly twin: string | null;
    readonly simulation: string | null;
    /** When each made that change. `time` is the earlier. */
    readonly twinTime: number | null;
    readonly simulationTime: number | null;
  }[];
  /** What stopped the simulation, if anything did. */
  readonly error?: string;
}

/** In a sentence or a few: whether the modes went as in the simulation. */
export function departureNote({
  maxSwitchError,
  divergences,
  error,
  until,
}: DepartureResult): string {
  const parted = divergences.map(({ agent, time, twin, twinTime, simulation, simulationTime }) => {
    const goes = (mode: string | null, at: number | null): string =>
      at === null
        ? 'stays as it is'
        : `goes to ${mode || 'no mode'}${at > time ? ` at ${secondsText(at)} s` : ''}`;
    const [here, there] = [goes(twin, twinTime), goes(simulation, simulationTime)];
    return `At t = ${secondsText(time)} s the runs part: ${agent || 'the robot'} ${here} in the twin, and ${there} in the simulation.`;
  });
  const apart = !maxSwitchError ? '' : `, at most ${secondsText(maxSwitchError)} s apart`;
  const sentences =
    parted.length > 0
      ? parted
      : [`The twin goes through the same modes as the simulation${apart}.`];
  const failed = `The simulation fails after t = ${secondsText(until)} s: ${error?.split('\n')[0]}`;
  return [...sentences, ...(error === undefined ? [] : [failed])].join('\n');
}

interface Change {
  readonly mode: number;
  readonly tick: number;
}

/** A change that only one of the two has made is no divergence until the other is this many ticks later than it has been. */
const GRACE = 5;
/** An agent is followed until one side is this many changes ahead. */
const MOST_AHEAD = 1000;

/** Pairs the changes of one agent's mode in the two runs, in order. */
class Pairing {
  readonly agent: AgentNode;
  /** Of the twin, and of the simulation: changes that have no partner yet. */
  readonly waiting: [Change[], Change[]] = [[], []];
  worstTicks = -1;
  readonly #modes = [-1, -1];

  constructor(agent: AgentNode) {
    this.agent = agent;
  }

  follow(engines: readonly Engine[]): void {
    const [twin, plain] = this.waiting;
    engines.forEach(({ state, tick }, side) => {
      const mode = state.innermost(this.agent.id).id;
      const changes = this.waiting[side]!;
      if (mode !== this.#modes[side] && changes.length < MOST_AHEAD) changes.push({ mode, tick });
      this.#modes[side] = mode;
    });
    while (twin[0] && twin[0].mode === plain[0]?.mode) {
      const [a, b] = [twin.shift()!.tick, plain.shift()!.tick];
      if (a + b > 0) this.worstTicks = Math.max(this.worstTicks, Math.abs(a - b));
    }
  }
}

export class Departure implements Device {
  readonly #twin: Engine;
  readonly #plain: Engine;
  readonly #devices: readonly Device[];
  readonly #errors: ValueErrors;
  readonly #pairings: readonly Pairing[];
  #failure: CharonError | undefined;

  /** `devices` give `plain` its inputs. This takes its instant 0. */
  constructor(twin: Engine, plain: Engine, devices: readonly Device[]) {
    this.#twin = twin;
    this.#plain = plain;
    this.#devices = devices;
    this.#errors = new ValueErrors(twin.system);
    this.#pairings = modalAgents(twin.system).map((agent) => new Pairing(agent));
    this.#simulate(0);
  }

  write(): void {
    const [twin, plain] = [this.#twin, this.#plain];
    if (twin.tick > 0) this.#simulate(twin.tick);
    if (this.#failure) return;
    this.#errors.add(twin, plain);
    for (const pairing of this.#pairings) pairing.follow([twin, plain]);
  }

  result(): DepartureResult {
    const { system, period } = this.#twin;
    const { until, variables } = this.#errors.result();
    const worst = Math.max(-1, ...this.#pairings.map(({ worstTicks }) => worstTicks));
    const divergences = this.#pairings.flatMap(
      ({ agent, waiting: [[twin], [plain]], worstTicks }) => {
        const time = period * Math.min(twin?.tick ?? Infinity, plain?.tick ?? Infinity);
        if (!(twin && plain) && until - time <= (GRACE + worstTicks) * period) return [];
        const pathOf = (change?: Change): string | null =>
          change ? system.modes[change.mode]!.path : null;
        const timeOf = (change?: Change): number | null => (change ? period * change.tick : null);
        return {
          agent: agent.path,
          time,
          twin: pathOf(twin),
          simulation: pathOf(plain),
          twinTime: timeOf(twin),
          simulationTime: timeOf(plain),
        };
      },
    );
    return {
      until,
      variables,
      maxSwitchError: worst < 0 ? null : worst * period,
      divergences,
      ...(this.#failure && { error: this.#failure.message }),
    };
  }

  #simulate(instant: number): void {
    if (this.#failure) return;
    try {
      for (const device of this.#devices) device.read?.(instant);
      if (instant === 0) this.#plain.start();
      else this.#plain.step();
      for (const device of this.#devices) device.write?.();
    } catch (error) {
      if (!(error instanceof CharonError)) throw error;
      this.#failure = error;
    }
  }
}
