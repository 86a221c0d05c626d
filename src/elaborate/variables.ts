import { STRING_FIX } from '../expression/advice.ts';
import type { ValueType } from '../expression/tree.ts';
import { isRange } from '../model/expression.ts';
import type { Site } from '../model/site.ts';
import { DECLARED, type Variable } from '../model/variable.ts';
import { modeColumn } from './describe.ts';
import type { Draft } from './draft.ts';
import type { VariableNode } from './system.ts';

export const MAX_NAME_LENGTH = 200;

export function dotted(prefix: string | undefined, name: string): string {
  return prefix ? `${prefix}.${name}` : name;
}

export function addVariable(draft: Draft, variable: Variable, modeId: number): void {
  const { role, site, signalPath } = variable[DECLARED];
  const mode = draft.modes[modeId]!;
  const agent = draft.agents[mode.agent]!;
  const id = draft.variables.length;
  const name = String(variable.name);
  const path = dotted(
    agent.path,
    mode.path === '' ? name : dotted(mode.path.replaceAll('/', '.'), name),
  );
  checkName(
    draft,
    signalPath ? signalPath.at(-1) : variable.name,
    signalPath ? 'signal' : 'variable',
    site,
  );
  checkDeclaration(draft, variable);
  draft.variables.push({ id, name, path, role, agent: agent.id, mode: modeId, slot: -1, site });
  draft.declared.push(variable);
  draft.variableIds.set(variable, id);
  agent.variables.push(id);
}

export function typeOfVariable(variable: Variable): ValueType {
  if (typeof variable.initial === 'boolean') return 'boolean';
  return variable[DECLARED].options?.integer === true ? 'integer' : 'number';
}

/** Checks that a name can be part of a path and, given `taken`, that it is new. */
export function checkName(
  { problems }: Draft,
  name: unknown,
  what: string,
  site: Site,
  taken?: Map<string, Site>,
): void {
  if (
    typeof name !== 'string' ||
    name.length > MAX_NAME_LENGTH ||
    !/^(?!\s)[^./\p{Cc}]+(?<!\s)$/u.test(name)
  ) {
    const shown = typeof name === 'string' ? JSON.stringify(name.slice(0, 40)) : `a ${typeof name}`;
    problems.report(
      site,
      `${shown} cannot name a ${what}`,
      `A name is 1 to ${MAX_NAME_LENGTH} characters, with no dot, slash, line break or outer space.`,
    );
    return;
  }
  const earlier = taken?.get(name);
  if (earlier !== undefined) reportDuplicate({ problems }, name, what, site, earlier);
  else taken?.set(name, site);
}

/** Every variable needs a trace column of its own. */
export function checkPaths(draft: Draft): void {
  const reserved = new Set(['time']);
  for (const agent of draft.agents) {
    if (draft.modes[agent.top]!.submodes.length > 0) reserved.add(modeColumn(agent));
  }
  const taken = new Map<string, VariableNode>();
  const homeOf = ({ agent, mode }: VariableNode): string =>
    `${draft.agents[agent]!.path}/${draft.modes[mode]!.path}`;
  for (const variable of draft.variables) {
    const { name, path, site, mode } = variable;
    const earlier = taken.get(path);
    // Two homes with one name have been reported already.
    if (earlier !== undefined && (earlier.mode === mode || homeOf(earlier) !== homeOf(variable))) {
      reportDuplicate(draft, name, 'variable', site, earlier.site);
    }
    taken.set(path, variable);
    if (reserved.has(path)) {
      draft.problems.report(
        site,
        `duplicate name: a trace already has a column called ${name}`,
        'Rename the variable.',
      );
    }
  }
}

function reportDuplicate(
  { problems }: Pick<Draft, 'problems'>,
  name: string,
  what: string,
  site: Site,
  earlier: Site,
): void {
  problems.report(
    site,
    `duplicate name: there is already a ${what} called ${name}, from ${earlier}`,
    'Rename one of them.',
  );
}

function checkDeclaration({ problems }: Draft, variable: Variable): void {
  const { name, initial } = variable;
  const { role, options, site } = variable[DECLARED];
  if (typeof initial !== 'boolean' && !Number.isFinite(initial)) {
    problems.report(
      site,
      `the initial value of ${name} must be a finite number or a boolean`,
      typeof initial === 'string'
        ? STRING_FIX
        : Array.isArray(initial)
          ? 'Keep a list of constants outside the model, and read it with lookup().'
          : 'To start from a computed value, set it on an entry transition.',
    );
    return;
  }
  if (!problems.checkKeys(site, options, `${role}()`, ['range', 'rate', 'unit', 'integer'])) return;
  const { range, rate, integer, unit } = options;
  if (rate !== undefined && (role !== 'input' || typeof initial === 'boolean')) {
    problems.report(
      site,
      `${name} cannot have a rate, as it is ${role === 'input' ? 'a boolean' : 'not an input'}`,
      'Remove the option: rate is the most that a numeric input changes in a second.',
    );
  } else if (rate !== undefined && !(Number.isFinite(rate) && rate >= 0)) {
    problems.report(
      site,
      `the rate of ${name} must be a finite number, 0 or more`,
      'Give the most that it changes in a second, such as rate: 0.5.',
    );
  }
  if (unit !== undefined && typeof unit !== 'string') {
    problems.report(site, `the unit of ${name} is not a string`, "Write it like 'm/s'.");
  }
  if (typeof initial === 'boolean') {
    if (range === undefined && integer !== true) return;
    problems.report(site, `${name} is a boolean`, 'Remove its range and integer options.');
  } else if (integer === true && !Number.isInteger(initial)) {
    problems.report(site, `${name} is an integer but starts at ${initial}`, 'Start it whole.');
  } else if (range !== undefined && !isRange(range)) {
    problems.report(site, `the range of ${name} is not [min, max]`, 'Put the smaller one first.');
  } else if (range !== undefined && (initial < range[0] || initial > range[1])) {
    problems.report(
      site,
      `${name} starts at ${initial}, outside its range [${range.join(', ')}]`,
      'Change the initial value or widen the range.',
    );
  }
}
