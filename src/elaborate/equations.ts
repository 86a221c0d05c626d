import { literal, operation, type Range } from '../expression/tree.ts';
import type { EquationDeclaration } from '../model/declarations.ts';
import { isRange } from '../model/expression.ts';
import { DECLARED, type Variable } from '../model/variable.ts';
import type { Wiring } from './connections.ts';
import type { Draft, Place } from './draft.ts';
import { valueOf } from './formulas.ts';
import type { Scope } from './scope.ts';
import type { Formula, VariableNode } from './system.ts';
import { typeOfVariable } from './variables.ts';

/** Checks writes, and adds equations and conditions to the draft. */
export class Constraints {
  readonly #draft: Draft;
  readonly #scope: Scope;
  readonly #wiring: Wiring;
  readonly #detached: ReadonlySet<number>;

  /** The world leaves the `detached` slots alone, for the outside to set. */
  constructor(draft: Draft, scope: Scope, wiring: Wiring, detached: ReadonlySet<number>) {
    this.#draft = draft;
    this.#scope = scope;
    this.#wiring = wiring;
    this.#detached = detached;
  }

  /** The slot and value of a write, or undefined if it is wrong or detached. */
  write(
    target: Variable,
    value: unknown,
    role: string,
    place: Place,
    raising = false,
  ): { slot: number; value: Formula } | undefined {
    const { agents, modes, slots, problems } = this.#draft;
    const node = this.#scope.writable(target, place, raising);
    if (node === undefined) return undefined;
    const type = typeOfVariable(target);
    const formula = this.#scope.formula(value, type, `${role} ${node.name}`, place);
    const fromWorld =
      agents[modes[place.mode]!.agent]!.environment && !agents[node.agent]!.environment;
    const connection = this.#wiring.drivenAt.get(node.id);
    const feedsInput = fromWorld && this.#wiring.sources[node.slot]!.role === 'input';
    if (connection !== undefined && !feedsInput) {
      problems.report(
        place.site,
        `two writers of ${node.name}: it is already connected at ${connection}`,
        'Remove the connection or this write.',
      );
      return undefined;
    }
    if (formula === undefined || (fromWorld && this.#detached.has(node.slot))) return undefined;
    slots[node.slot]!.free = false;
    return { slot: node.slot, value: formula };
  }

  addDeclared(): void {
    this.#draft.declarations.forEach((all, mode) => {
      for (const { equations, invariants, properties } of all) {
        for (const equation of equations)
          this.#addEquation(equation, { mode, site: equation.site });
        for (const { holds, site } of invariants) {
          const formula = this.#scope.formula(holds, 'boolean', 'an invariant', { mode, site });
          if (formula)
            this.#draft.addCondition({ kind: 'invariant', name: '', mode, holds: formula, site });
        }
        for (const { name, holds, site } of properties)
          this.#addProperty(name, holds, { mode, site });
      }
      for (const copy of this.#wiring.copies.get(mode) ?? []) this.#addEquation(copy, copy);
    });
  }

  /** The world's outputs feed the root's inputs of the same names, unless it feeds them itself. */
  feedRootInputs(): void {
    const { agents, variables, slots, declared } = this.#draft;
    const world = agents.find(({ environment }) => environment);
    for (const id of world?.variables ?? []) {
      const { role, name, site } = variables[id]!;
      const input = agents[0]!.variables.find((other) => variables[other]!.path === name);
      if (role !== 'output' || input === undefined) continue;
      if (variables[input]!.role !== 'input' || !slots[variables[input]!.slot]!.free) continue;
      const [target, value] = [declared[input]!, declared[id]!];
      this.#addEquation({ kind: 'define', target, value, site }, { mode: world!.top, site });
    }
  }

  /** Enforces a free input's range at the boundary, and watches every other range. */
  addRanges(): void {
    const { variables, slots } = this.#draft;
    for (const node of variables) {
      const range = this.#rangeOf(node);
      const slot = slots[node.slot]!;
      if (range === undefined || !slot.free) continue;
      const own = this.#rangeOf(this.#wiring.sources[node.slot]!);
      const [min, max] = slot.range ?? range;
      slot.range = own ?? [Math.max(min, range[0]), Math.min(max, range[1])];
      if (own === undefined && (slot.initial < range[0] || slot.initial > range[1])) {
        this.#draft.problems.report(
          node.site,
          `${slot.name} starts at ${slot.initial}, outside the range of ${node.name}, which it feeds`,
          'Change the initial value or widen the range.',
        );
      }
    }
    for (const node of variables) {
      const range = this.#rangeOf(node);
      const enforced = slots[node.slot]!.range;
      if (range === undefined) continue;
      if (enforced !== undefined && enforced[0] >= range[0] && enforced[1] <= range[1]) continue;
      const value = valueOf(node.slot);
      const holds = operation(
        '&&',
        operation('>=', value, literal(range[0])),
        operation('<=', value, literal(range[1])),
      );
      const name = `${node.name} within [${range.join(', ')}]`;
      this.#draft.addCondition({ kind: 'range', name, mode: node.mode, holds, site: node.site });
    }
  }

  #rangeOf({ id }: VariableNode): Range | undefined {
    const range = this.#draft.declared[id]![DECLARED].options?.range;
    return isRange(range) ? [range[0], range[1]] : undefined;
  }

  #addEquation({ kind, target, value, site }: EquationDeclaration, place: Place): void {
    const { mode } = place;
    const { problems, variableIds } = this.#draft;
    if (kind === 'diff' && variableIds.has(target) && typeOfVariable(target) !== 'number') {
      problems.report(
        site,
        `type error: ${target.name} is not a real number, so it cannot have a derivative`,
        'Change it with next() or in a transition.',
      );
      return;
    }
    const role = kind === 'diff' ? 'the rate of' : 'the value of';
    const write = this.write(target, value, role, place);
    if (write !== undefined)
      this.#draft.addEquation({ kind, mode, slot: write.slot, value: write.value, site });
  }

  #addProperty(name: unknown, holds: unknown, place: Place): void {
    if (typeof name !== 'string' || name.trim() === '') {
      this.#draft.problems.report(place.site, 'a property needs a name', 'Write always(name, e).');
      return;
    }
    const formula = this.#scope.formula(holds, 'boolean', `the property "${name}"`, place);
    if (formula !== undefined)
      this.#draft.addCondition({ kind: 'always', name, holds: formula, ...place });
  }
}
