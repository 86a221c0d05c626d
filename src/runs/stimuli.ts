import { elaborate, type Elaboration } from '../elaborate/elaborate.ts';
import type { System } from '../elaborate/system.ts';
import type { Engine } from '../engine/engine.ts';
import { checkIsInput, Directory, inputValue } from '../engine/inputs.ts';
import { listSome, UsageError } from '../errors.ts';
import {
  parseValue,
  playInputs,
  readTimedInputs,
  type TimedInputs,
} from '../formats/timed-inputs.ts';
import type { Agent } from '../model/agent.ts';
import type { Device } from '../runtime/scheduler.ts';

export interface StimulusOptions {
  readonly set?: readonly string[] | undefined;
  readonly inputs?: string | undefined;
  /** Gets notes on what was skipped. */
  readonly log: (message: string) => void;
}

/**
 * Elaborates a model with the inputs given by `--set` and `--inputs`. Those inputs are taken away
 * from the environment, which is how a dead sensor is simulated.
 */
export function withStimuli(
  root: Agent,
  environment: Agent | undefined,
  { set = [], inputs, log }: StimulusOptions,
): { elaboration: Elaboration; given: readonly string[]; stimulate(engine: Engine): Device } {
  let elaboration = elaborate(root, { environment });
  const everyPath = elaboration.system.variables.map(({ path }) => path);
  const needsDetaching = environment !== undefined && (set.length > 0 || inputs !== undefined);
  const { system } = needsDetaching
    ? elaborate(root, { environment, detach: everyPath })
    : elaboration;

  const directory = new Directory(system);
  const held = set.map((assignment) => parseAssignment(assignment, system, directory));
  const timed = inputs === undefined ? undefined : readTimedInputs(inputs, system);
  if (timed !== undefined && timed.ignored.length > 0) {
    log(`${inputs}: skipping columns that are not inputs: ${listSome(timed.ignored)}`);
  }
  // A value from --set wins over the file's column for the same input.
  const heldSlots = new Set(held.map(({ path }) => directory.slot(path).id));
  const rest = timed?.changes.filter(({ path }) => !heldSlots.has(directory.slot(path).id));
  const all: TimedInputs = {
    paths: [...held.map(({ path }) => path), ...(timed?.paths ?? [])],
    ignored: [],
    changes: [...held, ...(rest ?? [])],
  };
  if (needsDetaching) elaboration = elaborate(root, { environment, detach: all.paths });
  return { elaboration, given: all.paths, stimulate: (engine) => playInputs(all, engine) };
}

/** Sets some inputs back to their values of instant 0 before every tick, over whatever read them. */
export function keepInputs(engine: Engine, paths: readonly string[]): Device {
  const directory = new Directory(engine.system);
  const slots = paths.map((path) => directory.slot(path).id);
  let values: number[] | undefined;
  return {
    read() {
      values ??= slots.map((slot) => engine.state.values[slot]!);
      for (let i = 0; i < slots.length; i++) engine.setInput(slots[i]!, values[i]!);
    },
  };
}

function parseAssignment(
  assignment: string,
  system: System,
  directory: Directory,
): TimedInputs['changes'][number] {
  try {
    const equals = assignment.lastIndexOf('=');
    if (equals <= 0) throw new UsageError('Write it as NAME=VALUE.');
    const [path, text] = [assignment.slice(0, equals).trim(), assignment.slice(equals + 1).trim()];
    const slot = directory.slot(path);
    checkIsInput(system, slot, path);
    return {
      time: 0,
      path,
      value: inputValue(slot, text.includes(',') ? text : parseValue(text, slot)),
    };
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    throw new UsageError(`--set ${assignment}: ${error.message}`);
  }
}
