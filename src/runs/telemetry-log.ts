import { hex } from '../binding/pins.ts';
import { generateCpp } from '../codegen/cpp.ts';
import type { BoardFaultKind } from '../codegen/runtime.ts';
import { encloses } from '../elaborate/activity.ts';
import { whereabouts } from '../elaborate/describe.ts';
import type { System } from '../elaborate/system.ts';
import type { Engine } from '../engine/engine.ts';
import { secondsText } from '../schedule/timing.ts';
import type { Frame } from '../hardware/telemetry/frames.ts';

const SIMULATE = 'charon sim explains it in full, given the same inputs.';

const FAULTS: Record<Exclude<BoardFaultKind, 'none'>, readonly [cause: string, fix: string]> = {
  blocked: ['an invariant is false, or no entry transition is enabled', SIMULATE],
  property: ['a property or a declared range is broken', SIMULATE],
  nan: ['a value is NaN or infinite', SIMULATE],
  livelock: ['transitions follow each other without end', SIMULATE],
  loop: ['the active modes close an algebraic loop', SIMULATE],
  writers: ['two active equations write one variable', SIMULATE],
  input: ['an input is outside its type or range', 'Widen its range in the model.'],
  overflow: [
    'an integer has reached 16,777,216, past which 32-bit numbers cannot count',
    'Reset it, or wrap it with %.',
  ],
  watchdog: [
    'the board hung, or a tick took over 0.12 s',
    'Check its power, and that the model is not too large for it.',
  ],
  sensor: [
    'has had no reading for too long',
    'Check the sensor, or give it a fallback, or bind sensorHealth() so that the model decides.',
  ],
  chip: ['does not answer, or has reset', 'Check its wires, its power and its address jumpers.'],
};

/** Words the fault in a frame. */
export function faultText(
  system: System,
  period: number,
  { tick, fault, modes }: Pick<Frame, 'tick' | 'fault' | 'modes'>,
): string {
  const { kind, agent, place } = fault!;
  const [cause, fix] = FAULTS[kind as keyof typeof FAULTS];
  const stopped = `board stopped at ${secondsText(tick * period)} s`;
  if (kind === 'watchdog') return `The ${stopped}: ${cause}.\n${fix}`;
  if (kind === 'chip') return `The ${stopped}: the PCA9685 at ${hex(place)} ${cause}.\n${fix}`;
  if (kind === 'sensor') return `The ${stopped}: ${system.slots[place]?.name} ${cause}.\n${fix}`;
  const site = generateCpp(system, period).places[place] ?? 'model';
  const mode = modes.find((id) => system.modes[id]!.agent === agent) ?? system.agents[agent]!.top;
  return `${site}: the ${stopped} (${whereabouts(system, mode)}): ${cause}.\n${fix}`;
}

/** Puts a frame into an engine that is never stepped, for a recorder to read. */
export function loadFrame(engine: Engine, { tick, values, modes }: Frame): void {
  engine.state.values.set(values);
  loadModes(engine, tick, modesOfAgentsOn(engine.system, modes));
}

/** `modes` has the innermost mode of each agent that is on. */
export function loadModes(engine: Engine, tick: number, modes: readonly number[]): void {
  const { state, system } = engine;
  engine.tick = tick;
  state.cells.fill(0);
  for (const innermost of modes) {
    let mode = system.modes[innermost]!;
    state.cells[state.onAt(mode.agent)] = state.cells[state.activeAt(innermost)] = 1;
    while (mode.parent !== undefined) {
      const parent = system.modes[mode.parent]!;
      state.cells[state.pointerAt(parent.id)] = parent.submodes.indexOf(mode.id) + 1;
      state.cells[state.activeAt(parent.id)] = 1;
      mode = parent;
    }
  }
}

/** The innermost mode of each agent that is on. A frame has those of the agents with sub-modes. */
export function modesOfAgentsOn(system: System, reported: readonly number[]): number[] {
  const { agents, modes } = system;
  const byAgent = new Map(reported.map((mode) => [modes[mode]!.agent, mode]));
  const on = new Map<number, number>();
  for (const { id, top, parent, activeIn } of agents) {
    const outer = parent === undefined ? 0 : on.get(parent);
    if (outer === undefined) continue;
    if (activeIn?.some((mode) => encloses(system, mode, outer)) === false) continue;
    on.set(id, byAgent.get(id) ?? top);
  }
  return [...on.values()];
}
