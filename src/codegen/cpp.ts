import { agentName } from '../elaborate/describe.ts';
import { checkFadesFit } from '../elaborate/fade-modes.ts';
import { atPeriod } from '../elaborate/period.ts';
import type { System } from '../elaborate/system.ts';
import { listSome } from '../errors.ts';
import { schedule } from '../schedule/schedule.ts';
import { Classes, type CppClass, type Method } from './classes.ts';
import { controllerCode } from './controller.ts';
import { Layout } from './layout.ts';
import { namespaceFor } from './names.ts';
import { orderOf } from './order.ts';
import { checkExportable } from './refusals.ts';
import { RUNTIME, RUNTIME_FILE } from './runtime.ts';
import { BANNER, commentText, formatted, lines, paragraphs, type Files } from './text.ts';

/** A model as C++, and the names by which other code reaches into it. */
export interface CppModel {
  readonly files: Files;
  readonly namespace: string;
  /** How many classes stand for its agents and modes. */
  readonly classes: number;
  /** By variable: the method of `Controller` that gives its value. */
  readonly getters: readonly string[];
  /** By slot: where it is within `Controller`, and its C++ type. */
  readonly members: readonly { readonly path: string; readonly type: string }[];
  /** By free slot: its member of `Controller`, as `inputs.speed`. */
  readonly inputs: ReadonlyMap<number, string>;
  /** By the number in a fault: a file and line. */
  readonly places: readonly string[];
}

const TYPES = ['Fault', 'Flow', 'Next', 'Outcome', 'Real', 'Run', 'Tick'];
const BASE_FILE = 'types.hpp';
const LONGEST_INLINE = 80;

/** Portable C++11 that takes the same ticks as the engine. Throws if the model cannot be exported. */
export function generateCpp(
  given: System,
  period: number,
  namespace = namespaceFor(given.agents[0]!.className),
): CppModel {
  const system = atPeriod(given, period);
  checkExportable(system);
  checkFadesFit(system, period);
  const scheduled = schedule(system);
  const order = orderOf(scheduled);
  const layout = new Layout(system, period);
  const classes = new Classes(
    layout,
    order.eager.some(({ isLoop }) => isLoop),
  );
  const controller = controllerCode(layout, classes, order, scheduled.priority);

  const files = new Map([[RUNTIME_FILE, RUNTIME]]);
  const add = (file: string, includes: readonly string[], code: string): void => {
    const guard = `${namespace}_${file.replace('.', '_')}`.toUpperCase();
    const isHeader = file.endsWith('.hpp');
    const text = paragraphs(
      [BANNER, isHeader && [`#ifndef ${guard}`, `#define ${guard}`]],
      includes.map((name) => `#include "${name}"`),
      `namespace ${namespace} {`,
      code,
      `} // namespace ${namespace}`,
      isHeader && '#endif',
    );
    files.set(file, formatted(text));
  };
  const { tables } = layout;
  const aliases = TYPES.map((type) => `using charon::${type};`);
  add(BASE_FILE, [RUNTIME_FILE], paragraphs(aliases, tables.declarations()));
  // No class is called Types, so no other file has this name.
  if (tables.all.length > 0) add('types.cpp', [BASE_FILE], tables.definitions());
  for (const each of classes.all) {
    const { name, uses, methods } = each;
    const includes = uses.length > 0 ? uses.map((it) => `${it}.hpp`) : [BASE_FILE];
    add(`${name}.hpp`, includes, declaration(system, each));
    const definitions = methods
      .filter((it) => !isInline(it))
      .map((it) => definition(it, `${name}::`));
    if (definitions.length > 0) add(`${name}.cpp`, [`${name}.hpp`], paragraphs(...definitions));
  }
  add('Controller.hpp', [`${classes.nameOf(layout.agents[0]!)}.hpp`], controller.declaration);
  add('Controller.cpp', ['Controller.hpp'], controller.definition);
  return {
    files,
    namespace,
    classes: classes.all.length,
    getters: controller.getters,
    members: layout.slots.map(({ home, name, type }) => ({
      path: layout.controller.pathTo(home) + name,
      type,
    })),
    inputs: new Map(
      layout.slots.flatMap(({ slot, name }) => (slot!.free ? [[slot!.id, name]] : [])),
    ),
    places: [...layout.places.keys()],
  };
}

function head({ returns, name, parameters, isConst }: Method, prefix = ''): string {
  return `${returns} ${prefix}${name}(${parameters})${isConst ? ' const' : ''}`;
}

function definition(method: Method, prefix = ''): string {
  return lines(`${head(method, prefix)} {`, method.body, '}');
}

/** A call from another file would cost more than one short statement does. */
function isInline({ body }: Method): boolean {
  const statements = body.split('\n').filter((line) => !line.startsWith('//'));
  return statements.length === 1 && statements[0]!.length <= LONGEST_INLINE;
}

function declaration(system: System, { name, instances, members, methods }: CppClass): string {
  const names = instances.map(({ agent, mode }) =>
    [agentName(system, agent!.id), mode?.path].filter(Boolean).join(' in '),
  );
  const kind = instances[0]!.mode ? 'Mode' : 'Agent';
  return lines(
    `// ${kind}: ${commentText(listSome(names, 4))}.`,
    `class ${name} {`,
    'public:',
    paragraphs(
      members,
      methods.map((it) => [
        it.purpose && `// ${it.purpose}`,
        isInline(it) ? definition(it) : `${head(it)};`,
      ]),
    ),
    '};',
  );
}
