import { didYouMean, listSome } from '../../errors.ts';
import { literal, reference } from '../../expression/tree.ts';
import type { Automaton, Clause, Label, Network, Place, Quantity, Term } from './automaton.ts';
import type { Config } from './config.ts';
import { parseFormula, type Context, type Vocabulary } from './formula.ts';
import { excerpt, refuse, type Origin } from './source.ts';
import { clausesOf, quantitiesIn } from './terms.ts';
import type { Tag } from './xml.ts';

const MAX_DEPTH = 32;
const MAX_INSTANCES = 2000;
/** Of all instances together, as binding a large component many times multiplies it. */
const MAX_CHARACTERS = 2 ** 24;
const CHARACTERS_AN_ELEMENT = 50;

/** What a component's parameters stand for in one instance. */
type Scope = Map<string, Term | Label>;

/** Instantiates the system component, down to its base components. */
export function flatten(root: Tag, config: Config): Network {
  const components = root.keyed('component', 'id');
  const system = systemOf(root, components, config);
  const flattener = new Flattener(components);
  const scope = flattener.declare(system, '', new Map());
  const ownCount = flattener.quantities.length;
  flattener.instantiate(system, '', scope, [system]);
  const { quantities, automata, controlled } = flattener;
  const own = controlledBy(system, scope);
  quantities.forEach((quantity, i) => {
    quantity.uncontrolled = !controlled.has(quantity) || (i < ownCount && !own.includes(quantity));
  });
  return { name: system.required('id'), at: system.at, quantities, ownCount, automata };
}

function systemOf(root: Tag, components: Map<string, Tag>, { system, file }: Config): Tag {
  if (components.size === 0) refuse(root.at, 'it has no component', 'Add a <component>.');
  const all = [...components.values()];
  const bound = new Set(all.flatMap((c) => c.all('bind').map((b) => b.required('component'))));
  const tops = [...components.keys()].filter((id) => !bound.has(id));
  const name = system?.text.trim() ?? (tops.length === 1 ? tops[0]! : '');
  return (
    components.get(name) ??
    refuse(
      system?.at ?? { file, line: 1, element: 'system' },
      system ? `${root.at.file} has no component ${excerpt(name)}` : 'the key is missing',
      `Set system to one of ${listSome([...components.keys()])}.`,
    )
  );
}

class Flattener {
  readonly quantities: Quantity[] = [];
  readonly automata: Automaton[] = [];
  readonly controlled = new Set<Quantity>();
  readonly #components: Map<string, Tag>;
  readonly #paths = new Set<string>();
  #instances = 0;
  #characters = 0;

  constructor(components: Map<string, Tag>) {
    this.#components = components;
  }

  /** A parameter that is not given is the instance's own. */
  declare(component: Tag, path: string, given: Scope): Scope {
    const scope: Scope = new Map();
    for (const [name, param] of component.keyed('param', 'name')) {
      this.#spend(param);
      let meaning = given.get(name);
      if (isLabel(param)) meaning ??= { kind: 'label' };
      else {
        param.oneOf('d1', '1');
        param.oneOf('d2', '1');
        meaning ??= reference(this.#quantity(path ? `${path}.${name}` : name, param.at));
        const constant = param.oneOf('dynamics', 'any', 'const', 'explicit') === 'const';
        if (meaning.kind === 'reference' && meaning.to.kind === 'quantity') {
          meaning.to.constant ||= constant;
        }
      }
      scope.set(name, meaning);
    }
    return scope;
  }

  instantiate(component: Tag, path: string, scope: Scope, around: readonly Tag[]): void {
    const binds = component.keyed('bind', 'as');
    if (binds.size === 0) return void this.automata.push(this.#automaton(component, path, scope));
    const stray = component.all('location')[0] ?? component.all('transition')[0];
    if (stray)
      refuse(stray.at, 'its component also has a <bind>', 'Give it a component of its own.');
    for (const [name, bind] of binds) {
      const id = bind.required('component');
      const inner =
        this.#components.get(id) ??
        refuse(
          bind.at,
          `there is no component ${excerpt(id)}`,
          `Check the name.${didYouMean(id, this.#components.keys())}`,
        );
      if (around.includes(inner)) refuse(bind.at, `${id} contains itself`, 'Remove this bind.');
      if (around.length > MAX_DEPTH || ++this.#instances > MAX_INSTANCES) {
        const cause = `the network is over ${MAX_DEPTH} deep or has over ${MAX_INSTANCES} instances`;
        refuse(bind.at, cause, 'Make it smaller.');
      }
      const below = path ? `${path}.${name}` : name;
      const given = this.#arguments(bind, inner, scope);
      this.instantiate(inner, below, this.declare(inner, below, given), [...around, inner]);
    }
  }

  #arguments(bind: Tag, inner: Tag, outer: Scope): Scope {
    const params = inner.keyed('param', 'name');
    const given: Scope = new Map();
    for (const [key, map] of bind.keyed('map', 'key')) {
      const param =
        params.get(key) ??
        refuse(
          map.at,
          `${inner.required('id')} has no parameter ${excerpt(key)}`,
          `Check the key.${didYouMean(key, params.keys())}`,
        );
      this.#spend(map);
      const names = vocabulary(outer, map.at);
      given.set(key, isLabel(param) ? labelOf(map, outer) : parseFormula(map, 'number', names));
    }
    for (const [name, param] of params) {
      const namesake = outer.get(name);
      if (given.has(name) || param.oneOf('local', 'false', 'true') === 'true') continue;
      if (namesake && (namesake.kind === 'label') === isLabel(param)) given.set(name, namesake);
    }
    return given;
  }

  #automaton(component: Tag, path: string, scope: Scope): Automaton {
    const read = (parent: Tag, name: string, context: Context): Clause[] =>
      parent.all(name).flatMap((tag) => {
        this.#spend(tag);
        return clausesOf(parseFormula(tag, context, vocabulary(scope, tag.at)), tag.at);
      });
    for (const quantity of controlledBy(component, scope)) this.controlled.add(quantity);
    const places = new Map<string, Place>();
    for (const [id, tag] of component.keyed('location', 'id')) {
      this.#spend(tag);
      const [invariant, flow] = [read(tag, 'invariant', 'condition'), read(tag, 'flow', 'flow')];
      places.set(id, { name: tag.optional('name') ?? id, at: tag.at, invariant, flow, edges: [] });
    }
    if (places.size === 0)
      refuse(component.at, 'it has no location', 'Add a <location> or a <bind>.');
    const priorities = new Map<Place, string | undefined>();
    for (const tag of component.all('transition')) {
      this.#spend(tag);
      const end = (which: string): Place =>
        places.get(tag.required(which)) ??
        refuse(
          tag.at,
          `its ${which} ${excerpt(tag.required(which))} is not the id of a location`,
          `Use one of ${listSome([...places.keys()])}.`,
        );
      const source = end('source');
      tag.oneOf('timedriven', 'false');
      if (priorities.has(source) && priorities.get(source) !== tag.optional('priority')) {
        refuse(
          tag.at,
          'priorities are not supported',
          'Remove them: the first enabled transition is taken.',
        );
      }
      priorities.set(source, tag.optional('priority'));
      const [label, second] = tag.all('label').filter(({ text }) => text.trim() !== '');
      if (second) refuse(second.at, 'the transition already has a label', 'Keep one.');
      source.edges.push({
        target: end('target'),
        cannotWait: tag.oneOf('asap', 'false', 'true') === 'true',
        label: label && labelOf(label, scope),
        at: tag.at,
        guard: read(tag, 'guard', 'condition'),
        assignment: read(tag, 'assignment', 'assignment'),
      });
    }
    return {
      path: path || component.required('id'),
      at: component.at,
      places: [...places.values()],
      alphabet: new Set([...scope.values()].filter((meaning) => meaning.kind === 'label')),
    };
  }

  #quantity(path: string, at: Origin): Quantity {
    if (this.#paths.has(path))
      refuse(at, `two variables are called ${path}`, 'Rename one of them.');
    this.#paths.add(path);
    const quantity: Quantity = { kind: 'quantity', path, at, constant: false };
    this.quantities.push(quantity);
    return quantity;
  }

  #spend({ text, at }: Tag): void {
    this.#characters += text.length + CHARACTERS_AN_ELEMENT;
    if (this.#characters <= MAX_CHARACTERS) return;
    refuse(at, 'with every instance written out, the model is over 16 MB', 'Make it smaller.');
  }
}

function controlledBy(component: Tag, scope: Scope): Quantity[] {
  return [...component.keyed('param', 'name')].flatMap(([name, param]) => {
    const meaning = scope.get(name)!;
    if (meaning.kind === 'label' || param.oneOf('controlled', 'true', 'false') === 'false')
      return [];
    return quantitiesIn(meaning);
  });
}

function isLabel(param: Tag): boolean {
  return param.oneOf('type', 'real', 'label') === 'label';
}

function labelOf({ text, at }: Tag, scope: Scope): Label {
  const meaning = scope.get(text.trim());
  if (meaning?.kind === 'label') return meaning;
  const fix = `Declare it with <param name="${excerpt(text)}" type="label"/>.`;
  return refuse(at, `${excerpt(text)} is not a label of this component`, fix);
}

function vocabulary(scope: Scope, at: Origin): Vocabulary {
  return {
    value(name) {
      const meaning = scope.get(name) ?? (/^pi$/i.test(name) ? literal(Math.PI) : undefined);
      if (meaning !== undefined && meaning.kind !== 'label') return meaning;
      const fix = `Declare it with a <param> of type real.${meaning ? '' : didYouMean(name, scope.keys())}`;
      return refuse(at, `${excerpt(name)} is not a variable of this component`, fix);
    },
  };
}
