// Turns parts into classes. Parts whose code is the same but for its holes share one.
import { groupBy } from '../elaborate/graph.ts';
import { Body, HOLE, type Need, type Signature, type Signatures, type Template } from './body.ts';
import { equationMethods, type MethodPlan } from './equation-methods.ts';
import { clocksOf, modeName, type Layout, type Part } from './layout.ts';
import { ClassNames, Names } from './names.ts';
import { commentText, lines } from './text.ts';
import { transitionMethods } from './transition-methods.ts';

export interface Method {
  readonly name: string;
  readonly returns: string;
  readonly parameters: string;
  readonly isConst: boolean;
  readonly purpose: string | undefined;
  readonly body: string;
}

export interface CppClass {
  readonly name: string;
  readonly instances: readonly Part[];
  /** The classes of its members. */
  readonly uses: readonly string[];
  readonly members: string;
  readonly methods: readonly Method[];
}

interface Draft {
  readonly part: Part;
  readonly title: string;
  readonly members: string;
  readonly methods: readonly (MethodPlan & Template)[];
}

const LONGEST_PAIR = 36;

export class Classes {
  /** Each after those of its members. */
  readonly all: CppClass[] = [];
  readonly signatures: Signatures = new Map();
  readonly #layout: Layout;
  readonly #mayLoop: boolean;
  readonly #names = new ClassNames();
  readonly #classOf = new Map<Part, string>();

  constructor(layout: Layout, mayLoop: boolean) {
    this.#layout = layout;
    this.#mayLoop = mayLoop;
    // Only parts of one height can be alike, and a call needs the signature of the part below.
    const levels: Part[][] = [];
    const heightOf = (part: Part): number => {
      const height = part.children.reduce((most, child) => Math.max(most, heightOf(child) + 1), 0);
      (levels[height] ??= []).push(part);
      return height;
    };
    heightOf(layout.agents[0]!);
    for (const parts of levels) {
      const drafts = parts.map((part) => this.#draft(part));
      for (const alike of groupBy(drafts, shapeOf).values()) this.#add(alike);
    }
  }

  nameOf(part: Part): string {
    return this.#classOf.get(part)!;
  }

  #draft(part: Part): Draft {
    const layout = this.#layout;
    const plans = [...equationMethods(layout, part), ...transitionMethods(part, this.#mayLoop)];
    const methods = plans.flatMap((plan) => {
      const body = new Body(layout, part, this.signatures);
      const text = plan.write(body);
      return text === '' ? [] : { ...plan, ...body.finish(text) };
    });
    return { part, title: titleOf(part), members: this.#members(part), methods };
  }

  #members(part: Part): string {
    const positions = [...part.positions.values()];
    const small = positions.length <= 256 ? 'uint8_t' : 'uint16_t';
    const clocks = part.mode ? clocksOf(this.#layout, part.mode) : [];
    return lines(
      positions.length > 0 && [
        `enum : ${small} { ${positions.join(', ')} };`,
        `${small} at = kEntry; // where control is, or was when this mode was preempted`,
        // Compilers warn of two bare comparisons that cannot both hold, as a guard may have.
        `bool isAt(${small} place_) const { return at == place_; }`,
      ],
      clocks.includes('entered') && 'Tick entered = 0; // when this mode was entered',
      clocks.includes('since') && 'Tick since = 0; // when its sub-mode was entered',
      part.cells.map(({ type, name, slot, suffix }) => {
        if (suffix !== undefined) return `${type} ${name};`;
        const unit = slot!.unit === undefined ? '' : ` // ${commentText(slot!.unit)}`;
        return `${type} ${name} = ${type === 'bool' ? 'false' : '0'};${unit}`;
      }),
      part.children.map((child) => `${this.nameOf(child)} ${child.member};`),
    );
  }

  #add(alike: readonly Draft[]): void {
    const [{ part, title, members, methods: plans }] = alike as [Draft];
    const name = this.#names.take(title, part.mode ? 'Mode' : 'Agent');
    const scope = new Names(part.names);
    const instances = alike.map((draft) => draft.part);
    const signatures = alike.map(() => new Map<string, Signature>());
    const methodNames = plans.map(({ key, defines }, m) => {
      if (defines === undefined) return key;
      const names = alike.map((it) => this.#layout.nameOf(it.methods[m]!.defines!, it.part));
      return scope.take(`define_${commonName(names)}`);
    });
    const methods = plans.map(({ text, returns = 'void', purpose, isConst }, m): Method => {
      const needs = alike.map((draft) => draft.methods[m]!.needs);
      const { parameters, holes, kept } = this.#fill(instances, needs, new Names(scope));
      const own = { name: methodNames[m]!, isConst };
      alike.forEach(({ methods: theirs }, i) => {
        signatures[i]!.set(theirs[m]!.key, { ...own, needs: kept.map((hole) => needs[i]![hole]!) });
      });
      const body = text.replace(HOLE, (_, n: string) => holes[Number(n)]!);
      return { ...own, returns, parameters, purpose, body };
    });
    instances.forEach((instance, i) => {
      this.#classOf.set(instance, name);
      this.signatures.set(instance, signatures[i]!);
    });
    const uses = [...new Set(part.children.map((child) => this.nameOf(child)))];
    this.all.push({ name, instances, uses, members, methods });
  }

  /** A hole is a constant that all agree on, or a parameter, shared with holes that always match. */
  #fill(
    instances: readonly Part[],
    needs: readonly (readonly Need[])[],
    scope: Names,
  ): { parameters: string; holes: string[]; kept: number[] } {
    const known = new Map<string, string>();
    const kept: { hole: number; declaration: string }[] = [];
    const holes = needs[0]!.map((first, hole) => {
      const column = needs.map((own) => own[hole]!);
      const identities = column.map(identityOf);
      if (first.kind === 'constant' && new Set(identities).size === 1) return first.text;
      const identity = identities.join('\n');
      if (!known.has(identity)) {
        const isRun = first.kind === 'cell' && first.cell === this.#layout.run;
        const name = isRun ? 'run' : scope.take(this.#parameterName(instances, column));
        known.set(identity, name);
        kept[isRun ? 'unshift' : 'push']({ hole, declaration: `${typeOf(first)} ${name}` });
      }
      return known.get(identity)!;
    });
    const parameters = kept.map(({ declaration }) => declaration).join(', ');
    return { parameters, holes, kept: kept.map(({ hole }) => hole) };
  }

  #parameterName(instances: readonly Part[], column: readonly Need[]): string {
    const names = column.flatMap((need, i) => {
      if (need.kind === 'active') return `${modeName(need.mode)}_active`;
      return need.kind === 'cell' ? this.#layout.nameOf(need.cell, instances[i]!) : [];
    });
    return commonName(
      names.length > 0 ? names : column.flatMap((it) => ('hint' in it ? it.hint : [])),
    );
  }
}

/** A plain `Mode` or `Agent` has no class to be named after. */
function titleOf({ mode, agent }: Part): string {
  const { className } = mode ?? agent!;
  if (!['', 'Mode', 'Agent'].includes(className)) return className;
  if (mode === undefined) return `${agent!.name || 'Root'}Agent`;
  return `${mode.parent === undefined ? agent!.className : modeName(mode)}Mode`;
}

function shapeOf({ part, title, members, methods }: Draft): string {
  const code = methods.map(({ key, defines, text, needs, isConst }) => [
    defines ? '' : key,
    text,
    needs.map(typeOf),
    isConst,
  ]);
  return JSON.stringify([part.mode === undefined, title, members, code]);
}

function typeOf(need: Need): string {
  if (need.kind === 'cell') return need.cell.type + (need.written ? '&' : '');
  return need.kind === 'active' ? 'bool' : need.type;
}

function identityOf(need: Need): string {
  if (need.kind === 'active') return `active ${need.mode.id}`;
  if (need.kind === 'constant') return `${need.type} ${need.text}`;
  return `cell ${need.cell.slot?.id} ${need.cell.suffix}`;
}

/** `x_or_y` where instances use one thing for different variables. */
function commonName(names: readonly string[]): string {
  const distinct = [...new Set(names)];
  if (distinct.length !== 2 || distinct.join('').length > LONGEST_PAIR) return distinct[0]!;
  const [a, b] = distinct as [string, string];
  const suffix = /_(flow|next)$/.exec(a)?.[0] ?? '';
  return `${a.slice(0, a.length - suffix.length)}_or_${b}`;
}
