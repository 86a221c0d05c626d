import { formulasOf } from '../elaborate/describe.ts';
import { rulesRefusal } from '../elaborate/rules.ts';
import type { Formula, System } from '../elaborate/system.ts';
import { UsageError } from '../errors.ts';
import { walk } from '../expression/tree.ts';
import type { Site } from '../model/site.ts';
import { Tables } from './tables.ts';

/** Modes, and so agents, are numbered in 16 bits. */
export const MOST_MODES = 65_535;
/** Flash is read with 16-bit addresses, which the Arduino core's own tables need too. */
const MOST_TABLE_BYTES = 60_000;
const MOST_LISTED = 10;

/** Calls `visit` on every node of every expression in a system. */
function eachNode(system: System, visit: (node: Formula, site: Site) => void): void {
  const within = (formula: Formula, site: Site): void => walk(formula, (node) => visit(node, site));
  for (const { value, site } of system.equations) within(value, site);
  for (const { holds, site } of system.conditions) within(holds, site);
  for (const { trigger, site } of system.agents) if (trigger) within(trigger, site);
  for (const it of system.transitions)
    for (const formula of formulasOf(it)) within(formula, it.site);
}

/** Throws if there are any problems, with the first few and one fix. */
export function refuse(problems: Iterable<string>, fix: string): void {
  const found = [...new Set(problems)];
  if (found.length === 0) return;
  const rest = found.length > MOST_LISTED ? [`and ${found.length - MOST_LISTED} more.`] : [];
  throw new UsageError([...found.slice(0, MOST_LISTED), ...rest, fix].join('\n'));
}

export function checkExportable(system: System): void {
  const [rule] = system.rules;
  if (rule !== undefined) throw rulesRefusal(rule, 'C++ export');
  const problems: string[] = [];
  eachNode(system, (node, site) => {
    if (node.kind !== 'opaque') return;
    problems.push(`${site}: the plain function "${node.fn.name}" cannot be exported to C++.`);
  });
  refuse(problems, 'It runs in Node only. Write it as an expression, with expr.');
  if (system.modes.length > MOST_MODES) {
    throw new UsageError(
      `${system.agents[0]!.site}: C++ export allows ${MOST_MODES} modes, counting one for each agent, and this model has ${system.modes.length}.\nSplit it into several controllers.`,
    );
  }
}

/** A constant that 32 bits would turn into zero or infinity changes what the model means. */
export function checkFitsSingle(system: System): void {
  const problems: string[] = [];
  const check = (value: number, site: Site): void => {
    const single = Math.fround(value);
    if (single === value || (single !== 0 && Number.isFinite(single))) return;
    problems.push(`${site}: ${value} does not fit the 32-bit numbers of an AVR.`);
  };
  const tables = new Tables();
  let lastTable: Site | undefined;
  eachNode(system, (node, site) => {
    if (node.kind === 'literal' && !node.written) check(Number(node.value), site);
    if (node.kind !== 'lookup') return;
    lastTable = site;
    for (const list of [node.table.xs, node.table.ys]) tables.array(list);
  });
  const bytes = tables.all.reduce((sum, { bytesOnAvr }) => sum + bytesOnAvr, 0);
  if (bytes > MOST_TABLE_BYTES) {
    throw new UsageError(
      `${lastTable}: the model's tables take ${bytes} bytes, and an AVR can read ${MOST_TABLE_BYTES}.\nUse fewer points, or whole numbers, which take 1 or 2 bytes in place of 4.`,
    );
  }
  for (const { slot, site } of system.variables) {
    const { initial, range = [] } = system.slots[slot]!;
    for (const value of [initial, ...range]) check(value, site);
  }
  refuse(problems, 'Keep its size between 1e-38 and 3e38, by a change of units if need be.');
}
