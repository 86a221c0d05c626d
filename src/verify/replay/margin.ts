// How near a condition is to being false, as a number that a search can lower.
import type { Formula } from '../../elaborate/system.ts';
import type { Engine } from '../../engine/engine.ts';
import { flat, tangentOf } from '../../engine/stability/tangent.ts';
import { isComparison } from '../../expression/operators.ts';
import { operation, walk } from '../../expression/tree.ts';
import { spend } from '../budget.ts';

/** A formula's value in an engine's present state. */
export function valueIn(engine: Engine, formula: Formula): number {
  const { state, period } = engine;
  if (formula.kind === 'literal') return Number(formula.value);
  spend('visit');
  if (formula.kind === 'reference') {
    const { to } = formula;
    return to.kind === 'slot' ? state.values[to.slot]! : Number(state.isActive(to.mode));
  }
  const read = (to: Extract<Formula, { kind: 'reference' }>['to']): ReturnType<typeof flat> =>
    flat(valueIn(engine, { kind: 'reference', to }));
  spend('term', 2);
  return tangentOf(formula, { dt: period, read }).value;
}

/** Positive where the condition is true (Fainekos and Pappas's robustness). */
export function marginIn(engine: Engine, holds: Formula): number {
  if (holds.kind === 'operation') {
    const [a, b] = holds.args as [Formula, Formula];
    const { operator } = holds;
    if (operator === '!') return -marginIn(engine, a);
    if (operator === '&&') return Math.min(marginIn(engine, a), marginIn(engine, b));
    if (operator === '||') return Math.max(marginIn(engine, a), marginIn(engine, b));
    if (operator === '<' || operator === '<=') return valueIn(engine, b) - valueIn(engine, a);
    if (operator === '>' || operator === '>=') return valueIn(engine, a) - valueIn(engine, b);
  }
  return valueIn(engine, holds) ? Infinity : -Infinity;
}

/** The signed quantities that a condition compares. It fails where one is very high or very low. */
export function comparedIn(holds: Formula): Formula[] {
  const found = new Map<string, Formula>();
  walk(holds, (node) => {
    if (node.kind !== 'operation' || !isComparison(node.operator)) return;
    const sides = node.args.filter((side) => side.kind !== 'literal');
    const [first, second] = sides.map((side) =>
      side.kind === 'operation' && side.operator === 'abs' ? side.args[0]! : side,
    );
    const compared = first && second ? operation('-', first, second) : first;
    if (compared) found.set(JSON.stringify(compared), compared);
  });
  return [...found.values()];
}
