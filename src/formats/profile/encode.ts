import { curveValue } from '../../elaborate/fade-curve.ts';
import { intervalOf } from '../../elaborate/fade-modes.ts';
import { UsageError } from '../../errors.ts';
import { print } from '../../expression/print.ts';
import type { Table } from '../../expression/table.ts';
import { walk } from '../../expression/tree.ts';
import { Agent } from '../../model/agent.ts';
import { ControlPoint } from '../../model/control-point.ts';
import type { TransitionDeclaration } from '../../model/declarations.ts';
import { contentOf, Expression, type Value } from '../../model/expression.ts';
import type { Interface } from '../../model/interface.ts';
import type { Mode } from '../../model/mode.ts';
import { Signal } from '../../model/signal.ts';
import type { Site } from '../../model/site.ts';
import { DECLARED, Variable } from '../../model/variable.ts';
import {
  compact,
  maybe,
  type End,
  type InterfaceCode,
  type PartCode,
  type Text,
  type TransitionCode,
  type VariableCode,
} from './code.ts';

/** The portable code of a component that has passed elaboration. */
export function encode(component: Agent): PartCode[] {
  const encoder = new Encoder(component);
  const [own, ...rest] = encoder.parts();
  return [compact({ ...own!, tables: [...encoder.tables.keys()] }), ...rest];
}

class Encoder {
  readonly tables = new Map<Table, number>();
  readonly #parts = new Map<Agent | Mode, number>();
  readonly #variables = new Map<Variable, number>();
  readonly #progress = new Variable<number>('local', 'progress', 0);

  constructor(component: Agent) {
    this.#parts.set(component, 0);
    for (const part of this.#parts.keys()) {
      const { variables, submodes, children } = part[DECLARED];
      for (const variable of variables) this.#variables.set(variable, this.#variables.size);
      for (const inner of [
        ...submodes.map(({ mode }) => mode),
        ...children.map(({ child }) => child),
      ]) {
        if (!this.#parts.has(inner)) this.#parts.set(inner, this.#parts.size);
      }
    }
  }

  parts(): PartCode[] {
    return [...this.#parts.keys()].map((part) => {
      const own = part[DECLARED];
      for (const { name, site } of own.rules)
        refuse(site, `the rule "${name}"`, 'Use configurations instead.');
      return compact({
        kind: part instanceof Agent ? 'agent' : 'mode',
        class: part.constructor.name,
        variables: own.variables.flatMap((variable) => this.#variable(variable, own.signals)),
        equations: own.equations.map(
          (e) => [e.kind, this.#id(e.target), this.#text(e.value, e.site)] as const,
        ),
        invariants: own.invariants.map(({ holds, site }) => this.#text(holds, site)),
        properties: own.properties.map(
          ({ name, holds, site }) => [name!, this.#text(holds, site)] as const,
        ),
        children: own.children.map(
          ({ name, child, options: { every, phase, trigger, mode }, site }) =>
            compact({
              name,
              part: this.#part(child),
              every,
              phase,
              trigger: maybe(trigger, (value) => this.#text(value, site)),
              mode: maybe(mode, (wanted) => this.#part(wanted)),
            }),
        ),
        connections: own.connections.map(
          ({ from, to, site }) =>
            [
              from instanceof Signal ? this.#id(from) : this.#text(from, site),
              this.#id(to),
            ] as const,
        ),
        submodes: own.submodes.map(({ name, mode }) => [name, this.#part(mode)] as const),
        transitions: own.transitions.map((transition) => this.#transition(transition)),
        interface: maybe(own.interfaces[0], ({ view }) => this.#interface(view)),
      });
    });
  }

  #variable(variable: Variable, signals: readonly Signal[]): VariableCode[] {
    const { role, options, site, signalPath } = variable[DECLARED];
    if (signalPath !== undefined) {
      const signal = signals.find((candidate) => candidate[DECLARED] === variable);
      const params = Object.entries(signal?.params ?? {}).map(
        ([name, { initial }]) => [name, initial] as const,
      );
      return signal === undefined
        ? []
        : [{ signal: signal.name, params: Object.fromEntries(params) }];
    }
    const range = maybe(
      options.range,
      ([min, max]) => [this.#text(min, site), this.#text(max, site)] as const,
    );
    const initial = this.#text(variable.initial, site);
    return [
      compact({
        role,
        name: variable.name,
        initial,
        range,
        rate: options.rate,
        unit: options.unit,
        integer: options.integer,
      }),
    ];
  }

  #transition({ from, to, options, site }: TransitionDeclaration): TransitionCode {
    const text = (value: Value): Text => this.#text(value, site);
    const raise = [options.raise ?? []].flat().map((item) => {
      const { signal, values } = (item instanceof Signal ? item.with({}) : item)[DECLARED];
      const texts = Object.entries(values).map(([name, value]) => [name, text(value!)] as const);
      return [this.#id(signal), Object.fromEntries(texts)] as const;
    });
    return compact({
      from: this.#end(from),
      to: this.#end(to),
      when: maybe(options.when, text),
      after: maybe(options.after, text),
      set: options.set?.map(([target, value]) => [this.#id(target), text(value)] as const),
      on: maybe(options.on, (signal) => this.#id(signal)),
      raise,
      fade: intervalOf(options),
      curve: maybe(options.curve, (curve) => text(curveValue(curve, this.#progress))),
      safe: maybe(options.safe, (mode) => this.#part(mode)),
    });
  }

  #interface({ states, transitions = [] }: Interface): InterfaceCode {
    const ids = (ports: readonly Variable[]): number[] => ports.map((port) => this.#id(port));
    return {
      states: Object.entries(states).map(
        ([name, { modes, requires, provides, feedthrough = [] }]) => ({
          name,
          modes: modes?.map((mode) => this.#part(mode)),
          requires: maybe(requires, ids),
          provides: maybe(provides, ids),
          feedthrough: feedthrough.map(
            ([input, output]) => [this.#id(input), this.#id(output)] as const,
          ),
        }),
      ),
      transitions: transitions.map(({ from, to, on, fade }) => ({
        from,
        to,
        on: maybe(on, (s) => this.#id(s)),
        fade,
      })),
    };
  }

  #end(end: Mode | ControlPoint): End {
    if (!(end instanceof ControlPoint)) return this.#part(end);
    const { mode, side, name } = end[DECLARED];
    return compact({ of: this.#part(mode), side, name });
  }

  #text(value: Value, site: Site): Text {
    const content = contentOf(value);
    if ('error' in content) throw content.error;
    walk(content.tree, (node) => {
      if (node.kind === 'lookup' && !this.tables.has(node.table))
        this.tables.set(node.table, this.tables.size);
      if (node.kind === 'opaque')
        refuse(site, `the plain function ${node.fn.name}`, 'Write it with expr.');
    });
    const text = print(
      content.tree,
      (to) =>
        to === this.#progress
          ? '$s'
          : to instanceof Variable
            ? `$${this.#id(to)}`
            : `$m${this.#part(to)}`,
      (table) => String(this.tables.get(table)),
    );
    // Connecting a bare variable renames it, and connecting an expression copies it.
    return value instanceof Expression && content.tree.kind === 'reference' ? `(${text})` : text;
  }

  #id(named: Variable | Signal): number {
    return this.#variables.get(named instanceof Signal ? named[DECLARED] : named)!;
  }

  #part(part: Agent | Mode): number {
    return this.#parts.get(part)!;
  }
}

function refuse(site: Site, what: string, fix: string): never {
  throw new UsageError(
    `${site}: a profile cannot hold ${what}, which exists only as source.\n${fix}`,
  );
}
