import { literal, operation, reference, references } from '../../expression/tree.ts';
import type { Clause, Leaf, Quantity, Term } from './automaton.ts';
import type { Lowering, Product } from './product.ts';
import { isLiteral, replaced } from './terms.ts';

/**
 * A property is checked once a tick has settled, so it would miss a forbidden location that is
 * entered and left at once. The transitions out of such a location therefore set a flag. Returns
 * the formula that includes the flag, and the flag if one is needed.
 */
export function withPassages(
  { term, at }: Clause,
  products: readonly Product[],
  { roles, initial }: Lowering,
): { forbidden: Clause; flags: Quantity[] } {
  const flag: Quantity = { kind: 'quantity', path: 'passed_forbidden', at, constant: true };
  const presences = references(term).filter((leaf) => leaf.kind === 'presence');
  for (const { automata, states } of products) {
    const ours = presences.filter(({ automaton }) => automata.includes(automaton));
    for (const { places, frozen, exits } of states) {
      const where = ours.map((leaf): [Leaf, Term] => [
        leaf,
        literal(places[automata.indexOf(leaf.automaton)]!.name === leaf.name),
      ]);
      const here = replaced(term, new Map(where), at);
      // Where time passes, the values on the way out are an overshoot, which a late switch mends.
      const counts = frozen && references(here).every(({ kind }) => kind !== 'presence');
      if (isLiteral(here, false) || !(counts || isLiteral(here, true))) continue;
      const value = isLiteral(here, true)
        ? literal(1)
        : operation<Leaf>('?:', here, literal(1), reference(flag));
      for (const { assignments } of exits) {
        assignments.set(flag, value);
        roles.assigned.add(flag);
      }
    }
  }
  if (!roles.assigned.has(flag)) return { forbidden: { term, at }, flags: [] };
  initial.box.set(flag, [0, 0]);
  const passed = operation<Leaf>('>', reference(flag), literal(0));
  return { forbidden: { term: operation('||', term, passed), at }, flags: [flag] };
}
