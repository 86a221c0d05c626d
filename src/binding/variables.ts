import type { Problems } from '../elaborate/diagnostics.ts';
import type { Elaboration } from '../elaborate/elaborate.ts';
import type { Slot, VariableNode } from '../elaborate/system.ts';
import { inputValue } from '../engine/inputs.ts';
import type { Terminal } from '../engine/rules/terminals.ts';
import { didYouMean, listSome, messageOf } from '../errors.ts';
import type { Site } from '../model/site.ts';
import { Variable } from '../model/variable.ts';
import type { Target, Wanted } from './channels.ts';
import type { Bound } from './contract/bound.ts';

/** Finds the variables that a binding names, and sees that each input has exactly one source. */
export class Variables {
  /** All that it has found. */
  readonly terminals: Terminal[] = [];
  readonly #elaboration: Elaboration;
  readonly #problems: Problems;
  readonly #byPath: Map<string, VariableNode>;
  readonly #sources = new Map<number, Site>();
  readonly #spared = new Set<number>();

  constructor(elaboration: Elaboration, problems: Problems) {
    this.#elaboration = elaboration;
    this.#problems = problems;
    this.#byPath = new Map(elaboration.system.variables.map((node) => [node.path, node]));
  }

  /** A variable to read. */
  find(
    target: Target | undefined,
    wanted: Wanted,
    call: string,
    site: Site,
    isInput = false,
  ): Bound | undefined {
    const node = this.#nodeOf(target);
    if (node === undefined) {
      const path = typeof target === 'string' ? target : undefined;
      this.#problems.report(
        site,
        path === undefined
          ? `${call}() is given ${target instanceof Variable ? 'a variable of another instance' : 'something that is not a variable of this model'}`
          : `the model has no variable ${path}`,
        didYouMean(path ?? '', path === undefined ? [] : this.#byPath.keys()).trim() ||
          `Use those of the robot that the binding is handed: ${listSome([...this.#byPath.keys()])}.`,
      );
      return undefined;
    }
    const type = this.#slot(node.slot).type === 'boolean' ? 'boolean' : 'number';
    if (wanted !== undefined && type !== wanted) {
      const message = `${node.path} is a ${type}, and ${call}() takes a ${wanted}`;
      this.#problems.report(site, message, 'Bind another variable, or use another channel.');
    }
    this.terminals.push({ variable: node.id, isInput, site });
    return { slot: node.slot, name: node.path, site };
  }

  /** An input to write. */
  claim(target: Target | undefined, wanted: Wanted, call: string, site: Site): Bound | undefined {
    const bound = this.find(target, wanted, call, site, true);
    if (bound === undefined) return undefined;
    const earlier = this.#sources.get(bound.slot);
    if (!this.#slot(bound.slot).free) {
      const message = `${bound.name} is written by the model, so ${call}() cannot set it`;
      this.#problems.report(site, message, 'Bind an input that is not connected to anything.');
    } else if (earlier !== undefined) {
      const message = `${bound.name} is bound twice: here and at ${earlier}`;
      this.#problems.report(site, message, 'Remove one of them.');
    }
    this.#sources.set(bound.slot, earlier ?? site);
    return bound;
  }

  /** Keeps an input whose channel has a mistake from being reported as unbound too. */
  excuse(target: Target | undefined, site: Site): void {
    const node = this.#nodeOf(target);
    if (node !== undefined && !this.#sources.has(node.slot)) this.#sources.set(node.slot, site);
  }

  /** Lets an input go without a channel. */
  spare(path: string): void {
    this.#spared.add(this.#byPath.get(path)!.slot);
  }

  /** The number to store for a value that the binding gives a variable. */
  value({ slot, site }: Bound, given: unknown, option: string): number | undefined {
    if (given === undefined) return undefined;
    try {
      return inputValue(this.#slot(slot), given);
    } catch (error) {
      this.#problems.report(site, `the ${option} does not fit`, messageOf(error));
      return undefined;
    }
  }

  slotsOf(paths: readonly string[]): Set<number> {
    return new Set(paths.flatMap((path) => this.#byPath.get(path)?.slot ?? []));
  }

  /** `heldSlots` are the inputs that the caller sets, and `settable` the bound ones that it may. */
  checkComplete(heldSlots: ReadonlySet<number>, settable: readonly number[], site: Site): void {
    const unbound = this.unbound()
      .filter(({ id }) => !heldSlots.has(id))
      .map(({ name }) => name);
    for (const { id, name } of this.#elaboration.system.slots) {
      const source = this.#sources.get(id);
      if (source !== undefined && heldSlots.has(id) && !settable.includes(id)) {
        const fix =
          'Only an input that is unbound or a constant() can be set; with --emulate, one from a device on the board too.';
        this.#problems.report(source, `${name} comes from this channel, and is also set`, fix);
      }
    }
    if (unbound.length === 0) return;
    this.#problems.report(
      site,
      `nothing is bound to the input${unbound.length > 1 ? 's' : ''} ${listSome(unbound)}`,
      'Bind each to a sensor, or use constant() to say that it keeps one value.',
    );
  }

  /** The inputs that need a channel and have none. */
  unbound(): Slot[] {
    return this.#elaboration.system.slots.filter(
      ({ id, free }) => free && !this.#sources.has(id) && !this.#spared.has(id),
    );
  }

  #slot(slot: number): Slot {
    return this.#elaboration.system.slots[slot]!;
  }

  #nodeOf(target: Target | undefined): VariableNode | undefined {
    if (typeof target === 'string') return this.#byPath.get(target);
    const { system, variableIds } = this.#elaboration;
    return system.variables[variableIds.get(target!) ?? -1];
  }
}
