import { ExpressionError } from '../expression/parse.ts';
import { reference, substitute, walk, type Tree, type ValueType } from '../expression/tree.ts';
import { expectType, type LeafTypes } from '../expression/types.ts';
import { contentOf, Expression, type Named } from '../model/expression.ts';
import type { Mode } from '../model/mode.ts';
import { DECLARED, Variable } from '../model/variable.ts';
import { encloses } from './activity.ts';
import type { Draft, Place } from './draft.ts';
import type { Formula, Read, VariableNode } from './system.ts';
import { typeOfVariable } from './variables.ts';

/** How a visible variable stands to the agent that uses it. */
export type Relation = 'own' | 'child' | 'controller';

/** Decides what each place in a model may read and write, and reports what it may not. */
export class Scope {
  readonly #draft: Draft;
  readonly #types: LeafTypes<Named>;

  constructor(draft: Draft) {
    this.#draft = draft;
    this.#types = {
      typeOf: (to) => (to instanceof Variable ? typeOfVariable(to) : 'boolean'),
      nameOf: (to) => (to instanceof Variable ? to.name : `${this.#modeName(to)}.active`),
    };
  }

  /** Checks an expression and rewrites it over slots. Undefined if it has a mistake. */
  formula(value: unknown, wanted: ValueType, role: string, place: Place): Formula | undefined {
    const tree = this.checked(value, wanted, role, place);
    if (tree === undefined) return undefined;
    const { variables, variableIds, modeIds } = this.#draft;
    return substitute(tree, (to) =>
      reference<Read>(
        to instanceof Variable
          ? { kind: 'slot', slot: variables[variableIds.get(to)!]!.slot }
          : { kind: 'active', mode: modeIds.get(to)! },
      ),
    );
  }

  checked(value: unknown, wanted: ValueType, role: string, place: Place): Tree<Named> | undefined {
    const { problems } = this.#draft;
    const content = contentOf(value);
    if ('error' in content) {
      const site = value instanceof Expression ? content.site : place.site;
      problems.report(site, content.error.message, content.error.fix);
      return undefined;
    }
    let sound = true;
    walk(content.tree, (node) => {
      if (node.kind !== 'reference') return;
      const { to } = node;
      if (!(to instanceof Variable ? this.visible(to, place) : this.#seesMode(to, place))) {
        sound = false;
      }
    });
    try {
      expectType(content.tree, wanted, role, this.#types);
    } catch (error) {
      if (!(error instanceof ExpressionError)) throw error;
      problems.report(place.site, error.message, error.fix);
      return undefined;
    }
    return sound ? content.tree : undefined;
  }

  /** A place sees its agent's variables, its modes' locals and its children's interfaces. */
  visible(variable: Variable, place: Place): Relation | undefined {
    const { agents, modes, variables, variableIds } = this.#draft;
    const user = agents[modes[place.mode]!.agent]!;
    const node = variables[variableIds.get(variable) ?? -1];
    const refuse = (why: string, fix: string): undefined => {
      this.#draft.problems.report(place.site, `${variable.name} is out of scope: ${why}`, fix);
      return undefined;
    };
    if (node === undefined) {
      return refuse(
        'its agent or mode is not part of this model',
        'Add the owner with agent(), submode() or behavior().',
      );
    }
    if (node.agent === user.id) {
      if (encloses(this.#draft, node.mode, place.mode)) return 'own';
      return refuse(
        `it is local to the mode ${modes[node.mode]!.path}`,
        'Declare it in a mode that encloses both places.',
      );
    }
    const owner = agents[node.agent]!;
    if (!place.editable) this.#draft.mention(user.id, owner.id);
    if (node.role === 'local') {
      return refuse(`it is hidden inside ${owner.className}`, 'Declare it with output() there.');
    }
    if (owner.parent === user.id && owner.environment === user.environment) return 'child';
    if (user.environment && !owner.environment) return 'controller';
    return refuse(
      `it belongs to ${owner.className}, which is not a direct child of ${user.className}`,
      `Give ${user.className} a variable of its own, and connect() the two in the agent above.`,
    );
  }

  /** The variable that an equation, action or connection may write, or undefined if it may not. */
  writable(target: unknown, place: Place, raising = false): VariableNode | undefined {
    const { agents, variables, variableIds, problems } = this.#draft;
    if (!(target instanceof Variable)) {
      problems.report(
        place.site,
        'only a variable can be written',
        'Pass what input(), output(), shared() or local() returned, and declare it first.',
      );
      return undefined;
    }
    if (target[DECLARED].signalPath !== undefined && !raising) {
      problems.report(
        place.site,
        `${target.name} belongs to a signal`,
        "Write it with a transition's raise.",
      );
      return undefined;
    }
    const relation = this.visible(target, place);
    if (relation === undefined) return undefined;
    const node = variables[variableIds.get(target)!]!;
    const owner = agents[node.agent]!.className;
    if (relation === 'own' && node.role === 'input') {
      problems.report(
        place.site,
        `${node.name} is an input, so ${owner} cannot write it`,
        'Declare it with output() or shared(), or copy it to a local.',
      );
      return undefined;
    }
    if (
      relation === 'controller'
        ? node.role !== 'input'
        : relation === 'child' && node.role === 'output'
    ) {
      problems.report(
        place.site,
        `${node.name} is written by ${owner} alone`,
        'Write one of its inputs instead. In connect(from, to), the source comes first.',
      );
      return undefined;
    }
    return node;
  }

  #seesMode(mode: Mode, place: Place): boolean {
    const { agents, modes, modeIds, problems } = this.#draft;
    const user = agents[modes[place.mode]!.agent]!;
    const owner = agents[modes[modeIds.get(mode) ?? -1]?.agent ?? -1];
    if (owner !== undefined) {
      this.#draft.mention(user.id, owner.id);
      const below = user.id <= owner.id && owner.id < user.end;
      if (user.environment ? below || !owner.environment : below && !owner.environment) return true;
    }
    problems.report(
      place.site,
      `${this.#modeName(mode)}.active is out of scope: it is no mode of ${user.className} or of an agent below it`,
      'Add the mode with submode(), or have its agent define an output from it.',
    );
    return false;
  }

  #modeName(mode: Mode): string {
    const { modes, modeIds } = this.#draft;
    return modes[modeIds.get(mode) ?? -1]?.name || mode.constructor.name;
  }
}
