import { parseTemplate } from '../../expression/parse.ts';
import { tableMistake, type Table } from '../../expression/table.ts';
import { Agent } from '../../model/agent.ts';
import { declareVariable } from '../../model/component.ts';
import type { ControlPoint } from '../../model/control-point.ts';
import { fill, type Value } from '../../model/expression.ts';
import type { Interface } from '../../model/interface.ts';
import { Mode, type TransitionOptions } from '../../model/mode.ts';
import type { Signal } from '../../model/signal.ts';
import { DECLARED, type Variable } from '../../model/variable.ts';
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

const HOLE = /\$(s|m?\d+)/;
const ROLES = new Set(['input', 'output', 'shared', 'local']);
const KINDS = new Set(['diff', 'define', 'next']);

/** Rebuilds a component through the calls that any user makes, so elaboration checks it as usual. */
export function decode(code: readonly PartCode[]): Agent {
  return new Decoder(code).component;
}

class Decoder {
  readonly component: Agent;
  readonly #parts: (Agent | Mode)[];
  readonly #variables: Variable[] = [];
  readonly #signals = new Map<number, Signal>();
  /** Equal texts give one object, as the triggers of one child in several modes must be. */
  readonly #values = new Map<Text, Value>();
  readonly #tables: readonly Table[];

  constructor(code: readonly PartCode[]) {
    this.#tables = (code[0]?.tables ?? []).map(({ xs, ys, stepped }) => {
      const mistake = tableMistake(xs, ys);
      if (mistake !== undefined) throw new Error(mistake[0]);
      return { xs: [...xs], ys: [...ys], stepped: stepped === true };
    });
    this.#parts = code.map(({ kind, class: name }) => {
      const Class = kind === 'agent' ? class extends Agent {} : class extends Mode {};
      return new (Object.defineProperty(Class, 'name', { value: String(name) }))();
    });
    this.component = this.#agent(0);
    code.forEach(({ variables = [] }, id) =>
      variables.forEach((variable) => this.#declare(id, variable)),
    );
    code.forEach((part, id) => this.#fill(id, part));
  }

  #declare(id: number, code: VariableCode): void {
    if ('signal' in code) {
      const signal = this.#agent(id).signal(code.signal, code.params);
      this.#signals.set(this.#variables.length, signal);
      this.#variables.push(signal[DECLARED], ...Object.values(signal.params));
      return;
    }
    if (!ROLES.has(code.role)) throw new Error(`${code.role} is no role`);
    const owner = code.role === 'local' ? this.#parts[id]! : this.#agent(id);
    const range = maybe(code.range, ([min, max]) => [Number(min), Number(max)] as const);
    const initial = code.initial === 'true' || (code.initial !== 'false' && Number(code.initial));
    const options = compact({ range, rate: code.rate, unit: code.unit, integer: code.integer });
    this.#variables.push(declareVariable(owner, code.role, code.name, initial, options));
  }

  #fill(id: number, code: PartCode): void {
    const part = this.#parts[id]!;
    for (const [kind, target, value] of code.equations ?? []) {
      if (!KINDS.has(kind)) throw new Error(`${kind} is no kind of equation`);
      part[kind](this.#variable(target) as Variable<number>, this.#value(value));
    }
    for (const holds of code.invariants ?? []) part.invariant(this.#value(holds));
    for (const [name, holds] of code.properties ?? []) part.always(name, this.#value(holds));
    for (const { name, part: child, every, phase, trigger, mode } of code.children ?? []) {
      const wanted = maybe(mode, (at) => this.#mode(at));
      part.agent(
        name,
        this.#agent(child),
        compact({ every, phase, trigger: maybe(trigger, (t) => this.#value(t)), mode: wanted }),
      );
    }
    for (const [from, to] of code.connections ?? []) {
      if (typeof from === 'number') part.connect(this.#signal(from), this.#signal(to));
      else part.connect(this.#value(from), this.#variable(to));
    }
    for (const [name, mode] of code.submodes ?? []) {
      if (part instanceof Agent) part.behavior(this.#mode(mode));
      else part.submode(name, this.#mode(mode));
    }
    for (const transition of code.transitions ?? []) {
      this.#mode(id).transition(
        this.#end(transition.from),
        this.#end(transition.to),
        this.#options(transition),
      );
    }
    if (code.interface !== undefined) this.#agent(id).interface(this.#interface(code.interface));
  }

  #options({ when, after, set, on, raise, fade, curve, safe }: TransitionCode): TransitionOptions {
    const value = (text: Text): Value => this.#value(text);
    return compact({
      when: maybe(when, value),
      after: maybe(after, value),
      set: set?.map(([target, text]) => [this.#variable(target), value(text)] as const),
      on: maybe(on, (signal) => this.#signal(signal)),
      raise: raise?.map(([signal, values]) =>
        this.#signal(signal).with(
          Object.fromEntries(Object.entries(values).map(([name, text]) => [name, value(text)])),
        ),
      ),
      fade,
      curve: maybe(curve, (text) => (progress: number) => this.#parse(text, progress)),
      safe: maybe(safe, (mode) => this.#mode(mode)),
    });
  }

  #interface({ states, transitions }: InterfaceCode): Interface {
    const ports = (ids: readonly number[]): Variable[] => ids.map((id) => this.#variable(id));
    const entries = states.map(({ name, modes, requires, provides, feedthrough }) => {
      const pairs = feedthrough.map(
        ([input, output]) => [this.#variable(input), this.#variable(output)] as const,
      );
      const own = modes?.map((id) => this.#mode(id));
      return [
        name,
        {
          modes: own,
          requires: maybe(requires, ports),
          provides: maybe(provides, ports),
          feedthrough: pairs,
        },
      ] as const;
    });
    return {
      states: Object.fromEntries(entries),
      transitions: transitions.map((move) => ({
        ...move,
        on: maybe(move.on, (id) => this.#signal(id)),
      })),
    };
  }

  #end(end: End): Mode | ControlPoint {
    if (typeof end === 'number') return this.#mode(end);
    const mode = this.#mode(end.of);
    if (end.name === undefined) return end.side === 'exit' ? mode.anySubmode : mode.entry;
    return end.side === 'entry' ? mode.entryPoint(end.name) : mode.exitPoint(end.name);
  }

  #value(text: Text): Value {
    if (/^\$\d+$/.test(text)) return this.#variable(Number(text.slice(1)));
    if (!this.#values.has(text)) this.#values.set(text, this.#parse(text));
    return this.#values.get(text)!;
  }

  #parse(text: Text, progress?: Value): Value {
    const pieces = text.split(HOLE);
    const holes = pieces
      .filter((_, i) => i % 2 === 1)
      .map((hole) => {
        if (hole === 's') return progress!;
        return hole.startsWith('m')
          ? this.#mode(Number(hole.slice(1))).active
          : this.#variable(Number(hole));
      });
    return fill(
      parseTemplate(
        pieces.filter((_, i) => i % 2 === 0),
        this.#tables,
      ),
      holes,
    );
  }

  #variable(id: number): Variable {
    return this.#variables[id] ?? missing(`variable ${id}`);
  }

  #signal(id: number): Signal {
    return this.#signals.get(id) ?? missing(`signal ${id}`);
  }

  #agent(id: number): Agent {
    const part = this.#parts[id];
    return part instanceof Agent ? part : missing(`agent ${id}`);
  }

  #mode(id: number): Mode {
    const part = this.#parts[id];
    return part instanceof Mode ? part : missing(`mode ${id}`);
  }
}

function missing(what: string): never {
  throw new Error(`it has no ${what}`);
}
