// The methods that agents and modes have in common: equations and conditions.
import { equationsOf } from '../elaborate/steps.ts';
import type { Equation } from '../elaborate/system.ts';
import type { Body } from './body.ts';
import { brokenCode, scaledCode, valueCode } from './formulas.ts';
import { clocksOf, placeText, type Cell, type Layout, type Part } from './layout.ts';
import { commentText, lines, realText, switchOn } from './text.ts';

/** One method that a part may have. It has none if `write` gives no text. */
export interface MethodPlan {
  /** How callers find it. */
  readonly key: string;
  /** The variable that it defines, where it is named after one. Otherwise its name is its key. */
  readonly defines?: Cell;
  readonly returns?: string;
  readonly purpose?: string;
  write(body: Body): string;
}

export function defineKey(slot: number): string {
  return `define ${slot}`;
}

export function equationMethods(layout: Layout, part: Part): MethodPlan[] {
  const own = (part.holds?.equations ?? []).map((id) => layout.system.equations[id]!);
  const plan = (
    key: string,
    wanted: (equation: Equation) => boolean,
    print: (body: Body, equation: Equation) => string,
  ): MethodPlan => ({
    key,
    write: (body) =>
      lines(
        own.filter(wanted).map((equation) => print(body, equation)),
        inActiveMode(body, key),
      ),
  });
  const definitions = definedSlots(layout, part).map((slot) => ({
    ...plan(defineKey(slot), (e) => e.kind === 'define' && e.slot === slot, definition),
    defines: layout.slots[slot]!,
  }));
  return [
    { key: 'init', purpose: 'Returns to the initial state.', write: initialValues },
    { ...plan('flow', (e) => e.kind === 'diff', eulerStep), purpose: 'Works out the Euler steps.' },
    {
      ...plan('prepare', (e) => e.kind === 'next', nextValue),
      purpose: 'Works out the values for the next firing.',
    },
    { key: 'advance', purpose: 'Applies what flow and prepare worked out.', write: advance },
    ...definitions,
    { key: 'check', purpose: 'Checks invariants and properties.', write: check },
  ];
}

/** Passes a call on to an agent's behaviour, or to a mode's active sub-mode. */
export function inActiveMode(body: Body, key: string): string {
  const { part, layout } = body;
  if (part.mode === undefined) return body.statement(layout.modes[part.agent!.top], key);
  const cases = part.mode.submodes.map(
    (id) => [part.subPosition(id), body.statement(layout.modes[id], key)] as const,
  );
  return switchOn('at', cases);
}

export function initialValue(body: Body, cell: Cell): string {
  const { initial } = cell.slot!;
  const text = cell.type === 'bool' ? String(initial !== 0) : realText(initial);
  const hint = `first_${body.layout.nameOf(cell, body.part)}`;
  return `${body.write(cell)} = ${body.constant(text, cell.type, hint)};`;
}

function definedSlots({ system }: Layout, { mode, agent }: Part): number[] {
  const { id, end } = mode ?? system.modes[agent!.top]!;
  const slots = system.modes
    .slice(id, end)
    .flatMap(({ equations }) => equations.map((e) => system.equations[e]!))
    .flatMap(({ kind, slot }) => (kind === 'define' ? slot : []));
  return [...new Set(slots)];
}

function initialValues(body: Body): string {
  const { cells, children, positions, mode } = body.part;
  const clocks = mode ? clocksOf(body.layout, mode) : [];
  return lines(
    positions.size > 0 && body.setOwn('at', 'kEntry'),
    clocks.map((clock) => body.setOwn(clock, '0')),
    cells.map((cell) =>
      cell.suffix ? body.setOwn(cell.name, `${cell.type}()`) : initialValue(body, cell),
    ),
    children.map((child) => body.statement(child, 'init')),
  );
}

function nameOf({ layout, part }: Body, slot: number): string {
  return layout.nameOf(layout.slots[slot]!, part);
}

function definition(body: Body, { slot, value }: Equation): string {
  const target = body.write(body.layout.slots[slot]!);
  return `${target} = ${valueCode(body, value, `${nameOf(body, slot)}_value`)};`;
}

function eulerStep(body: Body, equation: Equation): string {
  const { layout, part } = body;
  const seconds = body.constant(realText(part.agent!.stepTicks * layout.period), 'Real', 'seconds');
  const step = scaledCode(body, seconds, equation.value, 'rate');
  return `${body.write(layout.pending(equation))}.set(${step});`;
}

function nextValue(body: Body, equation: Equation): string {
  const value = valueCode(body, equation.value, `${nameOf(body, equation.slot)}_value`);
  return `${body.write(body.layout.pending(equation))}.set(${value});`;
}

function advance(body: Body): string {
  const { layout, part } = body;
  if (part.mode !== undefined) return '';
  const stateful = equationsOf(layout.system, part.agent!).filter(({ kind }) => kind !== 'define');
  return lines(
    [...new Set(stateful.map((equation) => layout.pending(equation)))].map(
      (pending) => `${body.write(pending)}.apply(${body.write(layout.slots[pending.slot!.id]!)});`,
    ),
  );
}

function check(body: Body): string {
  const { layout, part } = body;
  const tests = (part.holds?.conditions ?? []).map((id) => {
    const { kind, holds, site } = layout.system.conditions[id]!;
    const fault = `Fault::${kind === 'invariant' ? 'kBlocked' : 'kProperty'}`;
    return lines(
      `// ${kind}, ${commentText(placeText(site))}`,
      `if (${brokenCode(body, holds)}) ${body.run}.fail(${fault}, ${layout.place(site)});`,
    );
  });
  return lines(tests, inActiveMode(body, 'check'));
}
