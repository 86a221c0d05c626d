import { elaborate, type Elaboration } from '../elaborate/elaborate.ts';
import type { System } from '../elaborate/system.ts';
import type { Engine } from '../engine/engine.ts';
import { checkIsInput, Directory, inputValue } from '../engine/inputs.ts';
import { UsageError } from '../errors.ts';
import { parseValue } from '../formats/cells.ts';
import { readTimedInputs } from '../formats/timed-inputs.ts';
import type { Agent } from '../model/agent.ts';
import type { Device } from '../runtime/scheduler.ts';

export interface StimulusOptions {
  readonly set?: readonly string[] | undefined;
  readonly inputs?: string | undefined;
  /** Gets notes on what was skipped. */
  readonly log: (message: string) => void;
}

export interface Stimuli {
  readonly elaboration: Elaboration;
  /** The paths of the inputs that are supplied. */
  readonly given: readonly string[];
  stimulate(engine: Engine): Device;
  logUnusedRows(period: number, lastTick: number): void;
}

/**
 * Elaborates a model with the inputs given by `--set` and `--inputs`. Those inputs are taken away
 * from the environment, which is how a dead sensor is simulated.
 */
export function withStimuli(
  root: Agent,
  environment: Agent | undefined,
  { set = [], inputs, log }: StimulusOptions,
): Stimuli {
  let elaboration = elaborate(root, { environment });
  const everyPath = elaboration.system.variables.map(({ path }) => path);
  const needsDetaching = environment !== undefined && (set.length > 0 || inputs !== undefined);
  const { system } = needsDetaching
    ? elaborate(root, { environment, detach: everyPath })
    : elaboration;

  const directory = new Directory(system);
  const held = set.map((assignment) => parseAssignment(assignment, system, directory));
  const timed = inputs === undefined ? undefined : readTimedInputs(inputs, system);
  for (const note of timed?.notes ?? []) log(note);
  const given = [...held.map(({ path }) => path), ...(timed?.paths ?? [])];
  // A value from --set wins over the file's column for the same input.
  const heldSlots = new Set(held.map(({ path }) => directory.slot(path).id));
  const isPlayed = timed?.paths.map((path) => !heldSlots.has(directory.slot(path).id));
  if (needsDetaching) elaboration = elaborate(root, { environment, detach: given });

  const stimulate = (engine: Engine): Device => {
    let current = new Directory(engine.system);
    const set = (path: string, value: number): void => {
      if (current.system !== engine.system) current = new Directory(engine.system);
      const slot = current.slot(path);
      checkIsInput(engine.system, slot, path);
      engine.setInput(slot.id, value);
    };
    const play = timed?.player(
      engine.period,
      (i, value) => isPlayed![i] && set(timed.paths[i]!, value),
    );
    let isFirst = true;
    return {
      read(instant) {
        if (isFirst) for (const { path, value } of held) set(path, value);
        isFirst = false;
        play?.(instant);
      },
    };
  };
  const logUnusedRows = (period: number, lastTick: number): void =>
    timed?.notesOnRun(period, lastTick).forEach((note) => log(note));
  return { elaboration, given, stimulate, logUnusedRows };
}

/**
 * Sets some inputs back to their values of instant 0 before every tick, over whatever read them. One
 * that a rule removes or connects is let go, as in a simulation.
 */
export function keepInputs(engine: Engine, paths: readonly string[]): Device {
  const directory = new Directory(engine.system);
  const slots = paths.map((path) => directory.slot(path));
  let values: number[] | undefined;
  return {
    read() {
      values ??= slots.map(({ id }) => engine.state.values[id]!);
      for (let i = 0; i < slots.length; i++) {
        const { id, name } = slots[i]!;
        const now = engine.system.slots[id]!;
        if (now.free && now.name === name) engine.setInput(id, values[i]!);
      }
    },
  };
}

function parseAssignment(
  assignment: string,
  system: System,
  directory: Directory,
): { path: string; value: number } {
  try {
    const equals = assignment.lastIndexOf('=');
    if (equals <= 0) throw new UsageError('Write it as NAME=VALUE.');
    const [path, text] = [assignment.slice(0, equals).trim(), assignment.slice(equals + 1).trim()];
    const slot = directory.slot(path);
    checkIsInput(system, slot, path);
    return {
      path,
      value: inputValue(slot, text.includes(',') ? text : parseValue(text, slot)),
    };
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    throw new UsageError(`--set ${assignment}: ${error.message}`);
  }
}
