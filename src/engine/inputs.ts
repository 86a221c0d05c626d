import { present } from '../elaborate/describe.ts';
import type { Slot, System, VariableNode } from '../elaborate/system.ts';
import { didYouMean, listSome, UsageError } from '../errors.ts';

/** Finds variables by their dotted paths. */
export class Directory {
  readonly system: System;
  readonly #byPath: Map<string, VariableNode>;

  constructor(system: System) {
    this.system = system;
    this.#byPath = new Map(present(system.variables).map((variable) => [variable.path, variable]));
  }

  has(path: string): boolean {
    return this.#byPath.has(path);
  }

  slot(path: string): Slot {
    const variable = this.#byPath.get(path);
    if (variable !== undefined) return this.system.slots[variable.slot]!;
    const hint = didYouMean(path, this.#byPath.keys());
    throw new UsageError(
      `The model has no variable ${path}.${hint || ` ${inputList(this.system)}`}`,
    );
  }
}

/** Throws unless the outside may write the slot, which the user called `name`. */
export function checkIsInput(system: System, slot: Slot, name: string): void {
  if (slot.free) return;
  throw new UsageError(
    `${name} is written by the model, so it cannot be set. ${inputList(system)}`,
  );
}

/** The number to store for a value given to a free slot. Throws if it does not fit. */
export function inputValue({ name, type, range }: Slot, value: unknown): number {
  if (type === 'boolean') {
    if (typeof value === 'boolean') return value ? 1 : 0;
    throw new UsageError(`${name} is a boolean: give it true or false, not ${shown(value)}.`);
  }
  if (
    typeof value !== 'number' ||
    !(type === 'integer' ? Number.isInteger : Number.isFinite)(value)
  ) {
    const kind = type === 'integer' ? 'a whole' : 'a finite';
    throw new UsageError(`${name} takes ${kind} number, not ${shown(value)}.`);
  }
  if (range !== undefined && (value < range[0] || value > range[1])) {
    throw new UsageError(
      `${value} is outside the range of ${name}, [${range.join(', ')}]. Stay within it or widen it in the model.`,
    );
  }
  return value;
}

function shown(value: unknown): string {
  return typeof value === 'string' ? JSON.stringify(value.slice(0, 40)) : String(value);
}

function inputList({ slots }: System): string {
  const names = slots.filter(({ free }) => free).map(({ name }) => name);
  return names.length === 0 ? 'It has no inputs.' : `Its inputs are ${listSome(names)}.`;
}
