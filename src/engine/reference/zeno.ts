import { agentName, formulaText, transitionEnds, whereabouts } from '../../elaborate/describe.ts';
import { listSome } from '../../errors.ts';
import type { Site } from '../../model/site.ts';
import { RunError } from '../faults.ts';
import type { State } from '../state.ts';
import type { Boundary } from './probes.ts';

/** The same thing happening this often within `WINDOW` of the time so far is Zeno behaviour. */
const REPEATS = 32;
const WINDOW = 1e-5;
const MOST_STEPS_A_WINDOW = 20_000;
const MOST_STEPS_A_TICK = 1_000_000;

/** Notices when events pile up, so that the ideal model never gets past some moment. */
export class ZenoDetector {
  readonly #state: State;
  readonly #period: number;
  /** How often each transition, by id, and each boundary came up in the window. */
  readonly #counts = new Map<number | Boundary, number>();
  #opened = -Infinity;
  #steps = 0;

  constructor(state: State, period: number) {
    this.#state = state;
    this.#period = period;
  }

  forget(): void {
    this.#opened = -Infinity;
  }

  /** Counts what happened at the present moment, and throws once it is too much. */
  record(events: Iterable<number | Boundary>): void {
    this.#moveWindow();
    for (const event of new Set(events)) {
      const count = (this.#counts.get(event) ?? 0) + 1;
      this.#counts.set(event, count);
      if (count >= REPEATS)
        throw typeof event === 'number' ? this.#zeno(event) : this.#slides(event);
    }
  }

  /** Call before each step, with the count of this tick's. Throws rather than run for ever. */
  checkProgress(stepsThisTick: number): void {
    this.#moveWindow();
    if (++this.#steps < MOST_STEPS_A_WINDOW && stepsThisTick < MOST_STEPS_A_TICK) return;
    throw this.#error('stalled', this.#state.system.agents[0]!.site, 0, [
      'the solver needs ever more steps: the model is stiff, or a rate jumps back and forth',
      'Smooth the jump, replace the fastest dynamics with define(), or lower the period.',
    ]);
  }

  #moveWindow(): void {
    const time = this.#time;
    if (time - this.#opened <= WINDOW * Math.max(time, Math.min(this.#period, 1) / 1000)) return;
    this.#opened = time;
    this.#steps = 0;
    if (this.#counts.size > 0) this.#counts.clear();
  }

  get #time(): number {
    return this.#state.values[this.#state.tickAt]! * this.#period;
  }

  #zeno(transition: number): RunError {
    const { system } = this.#state;
    const agentOf = (id: number): number => system.modes[system.transitions[id]!.owner]!.agent;
    const legs = [...this.#counts].flatMap(([id, count]) =>
      typeof id === 'number' && count > 1
        ? `${agentName(system, agentOf(id))}: ${transitionEnds(system, system.transitions[id]!).join(' -> ')}`
        : [],
    );
    return this.#error('zeno', system.transitions[transition]!.site, agentOf(transition), [
      `switches pile up without end, so time cannot pass this point: ${listSome(legs)}`,
      'Add a mode that ends the switching, such as rest below some speed, or separate the guards.',
    ]);
  }

  #slides({ formula, mode, site }: Boundary): RunError {
    const { system } = this.#state;
    return this.#error('zeno', site, system.modes[mode]!.agent, [
      `${formulaText(system, formula)} flips without end, so time cannot pass this point`,
      'Smooth the jump, with tanh() for example, or add a mode for staying on the boundary.',
    ]);
  }

  #error(kind: 'zeno' | 'stalled', site: Site, agent: number, lines: [string, string]): RunError {
    const { system } = this.#state;
    const mode = this.#state.innermost(agent);
    const what = kind === 'zeno' ? 'Zeno behaviour' : 'no progress';
    const where = `${mode.path ? 'while' : 'in'} ${whereabouts(system, mode.id)}`;
    const time = this.#time;
    return new RunError(
      `${site}: ${what} at t = ${Number(time.toPrecision(7))} s ${where}\n  ${lines.join('\n')}`,
      {
        kind,
        time,
        agent: system.agents[agent]!.path,
        mode: mode.path,
        values: {},
      },
    );
  }
}
