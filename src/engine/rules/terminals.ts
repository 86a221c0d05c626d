import { UsageError } from '../../errors.ts';
import type { Site } from '../../model/site.ts';
import type { Engine } from '../engine.ts';

/** A variable of the model as it was declared, which something outside reads or sets. */
export interface Terminal {
  readonly variable: number;
  readonly isInput: boolean;
  readonly site: Site;
}

/**
 * Keeps some variables in reach while rules change the model: a change that would take one away is
 * rolled back. An input keeps its slot. Returns what gives their values, each at its first slot.
 */
export function holdTerminals(engine: Engine, terminals: readonly Terminal[]): () => Float64Array {
  const { rules } = engine;
  if (rules === undefined) return () => engine.state.values;
  const { variables: objects, schedule } = rules.first;
  const first = schedule.system;
  rules.vetoes.push(({ variables, schedule: { system } }) => {
    const slots = new Map<number, { slot: number; path: string }>();
    for (const { variable, isInput, site } of terminals) {
      const { path, slot: was } = first.variables[variable]!;
      const refusal = (what: string, fix: string): UsageError =>
        new UsageError(`${site}: ${path} is bound here, and the change would ${what}.\n${fix}`);
      if (variables[variable] !== objects[variable]) {
        throw refusal(
          'remove it',
          "Bind a variable of the parent, and connect the child's to that.",
        );
      }
      const { slot } = system.variables[variable]!;
      if (isInput && !(slot === was && system.slots[slot]!.free)) {
        throw refusal(
          'give it another source',
          'Bind an input of the root, and connect that to it.',
        );
      }
      const twin = slots.get(was) ?? { slot, path };
      if (twin.slot !== slot) {
        throw refusal(
          `part it from ${twin.path}, which is bound too`,
          'Give one of them a define() of its own.',
        );
      }
      slots.set(was, twin);
    }
  });
  const values = new Float64Array(first.slots.length);
  return () => {
    const { system, values: now } = engine.state;
    for (let i = 0; i < terminals.length; i++) {
      const { variable } = terminals[i]!;
      values[first.variables[variable]!.slot] = now[system.variables[variable]!.slot]!;
    }
    return values;
  };
}
