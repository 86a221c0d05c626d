import { groupBy } from '../../elaborate/graph.ts';
import { literal, operation, reference, references } from '../../expression/tree.ts';
import type { Clause, Leaf, Quantity, Term } from './automaton.ts';
import type { Lowering } from './lowering.ts';
import type { Group, GroupState } from './product.ts';
import type { Origin } from './source.ts';
import { chain, isLiteral, replaced, textOf } from './terms.ts';

/** What is left of a formula in each state of a group, once the group's `loc()` are decided. */
function residues(whole: Term, { automata, states }: Group, at: Origin): [Term, GroupState[]][] {
  // One automaton at a time, as each shortens a long list of locations for the next.
  const split = (term: Term, some: GroupState[], index: number): [Term, GroupState[]][] => {
    if (index === automata.length) return [[term, some]];
    const ours = references(term).flatMap((leaf) =>
      leaf.kind === 'presence' && leaf.automaton === automata[index] && !leaf.places ? leaf : [],
    );
    if (ours.length === 0) return split(term, some, index + 1);
    return [...groupBy(some, ({ places }) => places[index]!.name)].flatMap(([name, there]) => {
      const decided = new Map<Leaf, Term>(ours.map((leaf) => [leaf, literal(leaf.name === name)]));
      return split(replaced(term, decided, at), there, index + 1);
    });
  };
  return split(whole, [...states], 0);
}

/** The formula in terms of a group's states, each named once however often `loc()` was written. */
export function byState(term: Term, group: Group, at: Origin): Term {
  const alike = [...groupBy(residues(term, group, at), ([rest]) => textOf(rest)).values()];
  if (alike.length === 1) return alike[0]![0]![0];
  const automaton = group.automata[0]!;
  const cases = alike.flatMap((parts) => {
    const rest = parts[0]![0];
    const presences = parts
      .flatMap(([, states]) => states)
      .map(({ places }) => reference<Leaf>({ kind: 'presence', automaton, name: '', places }));
    if (isLiteral(rest, false)) return [];
    return chain('&&', [chain('||', presences), ...(isLiteral(rest, true) ? [] : [rest])]);
  });
  return chain('||', cases);
}

/**
 * A property is checked once a tick has settled, so it would miss a forbidden location that is
 * entered and left at once. The transitions out of such a location therefore set a flag. Returns
 * the formula that includes the flag, and the flag if one is needed.
 */
export function withPassages(
  { term, at }: Clause,
  groups: readonly Group[],
  { roles, initial }: Lowering,
): { forbidden: Clause; added: Quantity[] } {
  const flag: Quantity = { kind: 'quantity', path: 'passed_forbidden', at, constant: true };
  for (const [here, states] of groups.flatMap((group) => residues(term, group, at))) {
    for (const { frozen, exits } of states) {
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
  if (!roles.assigned.has(flag)) return { forbidden: { term, at }, added: [] };
  initial.box.set(flag, [0, 0]);
  const passed = operation<Leaf>('>', reference(flag), literal(0));
  return { forbidden: { term: operation('||', term, passed), at }, added: [flag] };
}
