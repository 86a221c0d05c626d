import { agentsOf, present } from '../elaborate/describe.ts';
import type { System } from '../elaborate/system.ts';
import { listSome, UsageError } from '../errors.ts';
import type { Engine } from './engine.ts';
import { shouldBeOn } from './mode-tree.ts';
import { State } from './state.ts';

const FORMAT = 'charon-snapshot';
const VERSION = 1;

/** A string stands for what JSON cannot hold: `'-0'`, `'NaN'` and the infinities. */
type Stored = number | boolean | string;

interface StoredMode {
  /** The active or remembered sub-mode. */
  readonly submode?: string;
  /** The exit point at which it finished. */
  readonly exit?: string;
  readonly enteredTick: number;
}

interface StoredAgent {
  /** Firings of its parent that it still sits out. */
  readonly wait: number;
  /** Whether its entries in `pending` are still to be applied. */
  readonly primed: boolean;
}

/**
 * A machine's whole state, keyed by name. It survives `JSON.stringify`, and restores into any
 * machine with the same period, variables and modes.
 *
 * @example
 * const saved: Snapshot = machine.snapshot();
 * machine.restore(JSON.parse(JSON.stringify(saved)));
 */
export interface Snapshot {
  readonly format: typeof FORMAT;
  readonly version: number;
  readonly period: number;
  readonly tick: number;
  readonly lateSwitches: number;
  /** A fingerprint of the changes that rules have made, if any. */
  readonly structure?: string;
  readonly values: Readonly<Record<string, Stored>>;
  /** What `next` equations and sampled agents have worked out for their next firing. */
  readonly pending: Readonly<Record<string, Stored>>;
  /** Keyed by `agent path/mode path`. */
  readonly modes: Readonly<Record<string, StoredMode>>;
  /** The agents that have a rate or a trigger. */
  readonly agents: Readonly<Record<string, StoredAgent>>;
}

export function takeSnapshot({ system, state, period, tick, switcher, rules }: Engine): Snapshot {
  const { values, cells } = state;
  const table = <T>(keys: Map<string, number>, store: (id: number) => T): Record<string, T> =>
    Object.fromEntries([...keys].map(([key, id]) => [key, store(id)]));
  const keys = keysOf(system);
  return {
    format: FORMAT,
    version: VERSION,
    period,
    tick,
    lateSwitches: switcher.lateSwitches,
    ...(rules?.revision.history && { structure: rules.revision.history }),
    values: table(keys.values, (slot) => encode(state.read(slot))),
    pending: table(keys.pending, (slot) => encode(values[state.pendingAt(slot)]!)),
    modes: table(keys.modes, (mode) => {
      const pointer = cells[state.pointerAt(mode)]!;
      return {
        ...(pointer > 0 && { submode: system.modes[state.submodeOf(mode)]!.name }),
        ...(pointer < 0 && { exit: system.modes[mode]!.exits[-1 - pointer]! }),
        enteredTick: values[state.enteredAt(mode)]!,
      };
    }),
    agents: table(keys.agents, (agent) => ({
      wait: cells[state.waitAt(agent)]!,
      primed: cells[state.primedAt(agent)] !== 0,
    })),
  };
}

/**
 * Checks the whole snapshot first, so a bad one leaves the engine as it was. `revision` is the
 * structure to return to, in a model with rules.
 */
export function restoreSnapshot(
  engine: Engine,
  snapshot: Snapshot,
  revision = engine.rules?.revision,
): void {
  if (snapshot?.format !== FORMAT) refuse('it is not one. Pass what snapshot() returned');
  if (snapshot.version !== VERSION) {
    refuse(`it has format version ${snapshot.version}, not ${VERSION}. Upgrade charon-ts`);
  }
  if (snapshot.period !== engine.period) {
    refuse(`it was taken at period ${snapshot.period}, not ${engine.period}. Compile with that`);
  }
  if (snapshot.structure !== revision?.history) {
    refuse(
      'rules had changed the structure differently. Restore the very object that snapshot() returned, or run to the same structure first',
    );
  }
  const system = revision?.schedule.system ?? engine.state.system;
  const state = new State(system);
  const { values, cells } = state;
  const keys = keysOf(system);
  const lateSwitches = count(snapshot.lateSwitches, 'lateSwitches');
  values[state.tickAt] = count(snapshot.tick, 'tick');
  readTable(snapshot.values, keys.values, 'variables', (stored, slot, key) => {
    const { type, range } = system.slots[slot]!;
    const value = (values[slot] = decode(stored));
    const typed = (type === 'boolean') === (typeof stored === 'boolean');
    const whole = type === 'number' ? Number.isFinite(value) : Number.isInteger(value);
    const inRange = range === undefined || (value >= range[0] && value <= range[1]);
    if (!typed || !whole || !inRange) damaged(key);
  });
  readTable(snapshot.pending, keys.pending, 'pending values', (stored, slot) => {
    values[state.pendingAt(slot)] = decode(stored);
  });
  readTable(snapshot.modes, keys.modes, 'modes', ({ submode, exit, enteredTick }, mode, key) => {
    const { submodes, exits } = system.modes[mode]!;
    const pointer =
      submodes.findIndex((sub) => system.modes[sub]!.name === submode) + 1 ||
      -1 - exits.indexOf(exit!);
    if (pointer === 0 && (submode ?? exit) !== undefined) damaged(key);
    if (!(enteredTick >= 0 && enteredTick <= snapshot.tick)) damaged(key);
    cells[state.pointerAt(mode)] = pointer;
    values[state.enteredAt(mode)] = enteredTick;
  });
  readTable(snapshot.agents, keys.agents, 'sampled agents', ({ wait, primed }, agent, key) => {
    cells[state.waitAt(agent)] = count(wait, key);
    cells[state.primedAt(agent)] = Number(primed === true);
  });
  deriveActivity(state);

  if (revision && system !== engine.state.system) engine.reload(revision.schedule, state);
  if (revision) engine.rules!.returnTo(revision);
  engine.state.values.set(values);
  engine.state.cells.set(cells);
  engine.switcher.lateSwitches = lateSwitches;
  engine.resume();
  // A pending value that its equation cannot have given is checked nowhere else.
  if (!values.every(Number.isFinite)) engine.suspect(0);
}

/** Fills in the cells that follow from the mode pointers. */
function deriveActivity(state: State): void {
  const { cells, system } = state;
  for (const { id, top, path } of agentsOf(system)) {
    cells[state.onAt(id)] = Number(shouldBeOn(state, id));
    if (state.submodeOf(top) >= 0) cells[state.enteringAt(id)] = 0;
    for (let mode = state.submodeOf(top); mode >= 0; mode = state.submodeOf(mode)) {
      cells[state.activeAt(mode)] = 1;
      const { submodes, path: modePath } = system.modes[mode]!;
      if (submodes.length > 0 && cells[state.pointerAt(mode)] === 0) damaged(`${path}/${modePath}`);
    }
    const { sampled, switchable } = system.agents[id]!;
    if (cells[state.enteringAt(id)] !== 0 && !sampled && !switchable) damaged(`${path}/`);
  }
}

function keysOf(
  system: System,
): Record<'values' | 'pending' | 'modes' | 'agents', Map<string, number>> {
  const { agents, modes, slots, equations } = system;
  const delayed = present(equations).filter(
    ({ kind, mode }) => kind === 'next' || (kind === 'diff' && agents[modes[mode]!.agent]!.sampled),
  );
  return {
    values: new Map(present(slots).map(({ name, id }) => [name, id])),
    pending: new Map(delayed.map(({ slot }) => [slots[slot]!.name, slot])),
    modes: new Map(
      present(modes).map(({ agent, path, id }) => [`${agents[agent]!.path}/${path}`, id]),
    ),
    agents: new Map(agents.filter(({ sampled }) => sampled).map(({ path, id }) => [path, id])),
  };
}

function readTable<T>(
  table: Readonly<Record<string, T>>,
  keys: Map<string, number>,
  what: string,
  read: (stored: T, id: number, key: string) => void,
): void {
  if (typeof table !== 'object' || table === null) damaged(`the ${what}`);
  const missing = [...keys.keys()].filter((key) => !Object.hasOwn(table, key));
  const extra = Object.keys(table).filter((key) => !keys.has(key));
  if (missing.length + extra.length > 0) {
    const differences = [
      ...(missing.length > 0 ? [`lacks ${listSome(missing)}`] : []),
      ...(extra.length > 0 ? [`has ${listSome(extra)}, which this model lacks`] : []),
    ];
    refuse(`among its ${what} it ${differences.join(' and ')}. Use the model that it came from`);
  }
  for (const [key, id] of keys) read(table[key] ?? damaged(key), id, key);
}

function encode(value: number | boolean): Stored {
  if (Object.is(value, -0)) return '-0';
  return typeof value === 'boolean' || Number.isFinite(value) ? value : String(value);
}

function decode(stored: Stored): number {
  return typeof stored === 'object' || stored === '' ? NaN : Number(stored);
}

function count(value: number, key: string): number {
  return Number.isSafeInteger(value) && value >= 0 ? value : damaged(key);
}

function damaged(key: string): never {
  return refuse(`its entry for ${key} does not fit this model. Take a new snapshot`);
}

function refuse(reason: string): never {
  throw new UsageError(`Cannot restore this snapshot: ${reason}.`);
}
