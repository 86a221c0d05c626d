import * as blocks from '../blocks/index.ts';
import type { System, VariableNode } from '../elaborate/system.ts';

/** A slot as its user knows it. A block's locals are its own affair. */
export function userName({ slots, variables, agents }: System, slot: number): string {
  const isInBlock = ({ agent }: VariableNode): boolean => agents[agent]!.className in blocks;
  const names = variables.filter((variable) => variable.slot === slot);
  const [first] = names;
  const own = names.find((variable) => !isInBlock(variable));
  if (own || first === undefined) return own?.path ?? slots[slot]!.name;
  return first.role === 'local' ? `the state of ${agents[first.agent]!.path}` : first.path;
}
