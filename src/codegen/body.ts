import type { AgentNode, ModeNode } from '../elaborate/system.ts';
import type { Cell, Layout, Part } from './layout.ts';

/** Something that a method needs from outside its object. */
export type Need =
  | { readonly kind: 'cell'; readonly cell: Cell; readonly written: boolean }
  | { readonly kind: 'active'; readonly mode: ModeNode }
  | { readonly kind: 'constant'; readonly text: string; readonly type: string; hint: string };

/** How one object's method is called. */
export interface Signature {
  readonly name: string;
  readonly needs: readonly Need[];
  readonly isConst: boolean;
}

/** By part, then by what the method does. */
export type Signatures = Map<Part, ReadonlyMap<string, Signature>>;

/** A method with holes, in which equal texts are the same code. */
export interface Template {
  /** Hole n is written `\0n\0`. Each read is a hole of its own; a written cell is one hole. */
  readonly text: string;
  readonly needs: readonly Need[];
  readonly isConst: boolean;
}

// oxlint-disable-next-line no-control-regex
export const HOLE = /\0(\d+)\0/g;

/**
 * The body of one method as it is being written. It reaches its own object's members by name. All
 * else, and each constant, is a hole, which becomes a parameter unless all instances agree on it.
 */
export class Body {
  readonly layout: Layout;
  readonly part: Part;
  /** Whether it needs a local `NanWatch`. */
  watches = false;
  /** Whether it changes its object. */
  changes = false;
  readonly #signatures: Signatures;
  readonly #needs: Need[] = [];

  constructor(layout: Layout, part: Part, signatures: Signatures) {
    this.layout = layout;
    this.part = part;
    this.#signatures = signatures;
  }

  get run(): string {
    return this.write(this.layout.run);
  }

  read(cell: Cell): string {
    const path = this.part.pathTo(cell.home);
    return path === undefined
      ? this.#hole({ kind: 'cell', cell, written: false })
      : path + cell.name;
  }

  write(cell: Cell): string {
    const path = this.part.pathTo(cell.home);
    if (path === undefined) return this.#hole({ kind: 'cell', cell, written: true });
    this.changes = true;
    return path + cell.name;
  }

  /** An assignment to a member of its own object. */
  setOwn(member: string, value: string): string {
    this.changes = true;
    return `${member} = ${value};`;
  }

  /** There is only one controller, so its constants stay where they are. */
  constant(text: string, type: string, hint: string): string {
    return this.part.agent ? this.#hole({ kind: 'constant', text, type, hint }) : text;
  }

  /** A call of a method of an object inside this one. Empty if it has nothing of that kind to do. */
  call(inner: Part | undefined, key: string): string {
    const signature = inner && this.#signatures.get(inner)!.get(key);
    if (signature === undefined) return '';
    this.changes ||= !signature.isConst;
    const args = signature.needs.map((need) => {
      if (need.kind === 'active') return this.active(need.mode);
      if (need.kind === 'constant') return this.constant(need.text, need.type, need.hint);
      return need.written ? this.write(need.cell) : this.read(need.cell);
    });
    return `${this.part.pathTo(inner!)}${signature.name}(${args.join(', ')})`;
  }

  statement(inner: Part | undefined, key: string): string {
    const call = this.call(inner, key);
    return call && `${call};`;
  }

  /** Whether a mode is active and its agent on, as terms joined by `&&`. */
  active(mode: ModeNode): string {
    const { system, modes } = this.layout;
    const own = this.part.mode?.id ?? this.part.agent?.top ?? -1;
    const terms: string[] = [];
    // A method runs only while its own mode, and so each around it, is active.
    for (let at = mode; own < at.id || own >= at.end; at = system.modes[at.parent!]!) {
      if (at.parent === undefined) return all(this.on(system.agents[at.agent]!), ...terms);
      const owner = modes[at.parent]!;
      const path = this.part.pathTo(owner);
      if (path === undefined) return this.#hole({ kind: 'active', mode });
      terms.unshift(`${path}isAt(${path}${owner.subPosition(at.id)})`);
    }
    return all(...terms);
  }

  on({ id, end, switchable, activeIn, parent }: AgentNode): string {
    const { agents, modes } = this.layout.system;
    const own = this.part.agent?.id ?? -1;
    if (!switchable || (own >= id && own < end)) return 'true';
    if (activeIn === undefined) return this.on(agents[parent!]!);
    const ways = activeIn.map((mode) => this.active(modes[mode]!));
    if (ways.length === 1) return ways[0]!;
    return `(${ways.map((way) => (way.includes('&&') ? `(${way})` : way)).join(' || ')})`;
  }

  finish(statements: string): Template {
    const used = Array.from(statements.matchAll(HOLE), ([, n]) => this.#needs[Number(n)]!);
    const written = new Map<Cell, number | undefined>();
    for (const need of used)
      if (need.kind === 'cell' && need.written) written.set(need.cell, undefined);
    const needs: Need[] = [];
    const text = statements.replace(HOLE, (_, n: string) => {
      const need = this.#needs[Number(n)]!;
      if (need.kind !== 'cell' || !written.has(need.cell)) return `\0${needs.push(need) - 1}\0`;
      const index = written.get(need.cell) ?? needs.push({ ...need, written: true }) - 1;
      written.set(need.cell, index);
      return `\0${index}\0`;
    });
    const watch = this.watches && /\bwatch\b/.test(text) ? 'charon::NanWatch watch;\n' : '';
    return { text: watch + text, needs, isConst: !this.changes };
  }

  #hole(need: Need): string {
    return `\0${this.#needs.push(need) - 1}\0`;
  }
}

/** Terms that bind no more loosely than `&&`, joined by it. */
export function all(...terms: string[]): string {
  return terms.filter((term) => term !== 'true').join(' && ') || 'true';
}
