import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { listSome, UsageError } from '../../errors.ts';
import type { Range } from '../../expression/tree.ts';
import type { Agent } from '../../model/agent.ts';
import { readText } from '../files.ts';
import type { Automaton, Clause, Network } from './automaton.ts';
import { Builder } from './build.ts';
import { Choices } from './choices.ts';
import { readConfig, type Config } from './config.ts';
import { dropUnreachedEnds, forgiveRounding, ROUNDING } from './ends.ts';
import { withPassages } from './forbidden.ts';
import { parseOverNetwork, readInitialSet } from './initial.ts';
import { limitOf, EVERYTHING, intersection } from './linear.ts';
import { withMargins } from './margins.ts';
import { flatten } from './network.ts';
import type { Lowering } from './lowering.ts';
import { growthsOf, isDefined, polesOf } from './poles.ts';
import { Product, type Group } from './product.ts';
import { isLinear, obstacleToVerdict, type Obstacle } from './provable.ts';
import { independentGroups, inlineConstants, Roles } from './roles.ts';
import { isStrict, primedIn, quantitiesIn, replaced } from './terms.ts';
import { regrouped, withWaiting, type Waiting, type WaitingPlan } from './waiting.ts';
import { readXml, type Tag } from './xml.ts';

const MAX_MODEL_MEGABYTES = 16;
const MAX_CONFIG_MEGABYTES = 1;

export interface Imported {
  /** Takes each transition as soon as it is enabled, at a tick. */
  readonly root: Agent;
  readonly period: number | undefined;
  readonly horizon: number | undefined;
  /** By path: the variables that may start anywhere in a range. They are declared at its centre. */
  readonly initial: Readonly<Record<string, Range>>;
  /** What the import renamed, assumed or left out. */
  readonly remarks: readonly string[];
  /** The text of the model and of its configuration, by file. */
  readonly texts: ReadonlyMap<string, string>;
  /** Whether each ideal run of `root` is one of SpaceEx's. One can slip through a strict bound or a pole, or past `asap`. */
  readonly addsNoRuns: boolean;
  /** Whether the initial set is all of `initial` in all first locations, and not just a part. */
  readonly startsInBox: boolean;
  /** Why neither a proof nor a run of this model need be one of SpaceEx's. */
  readonly ambiguity: Obstacle | undefined;
  /** Builds the model again, with transitions that may wait. Undefined if nothing is forbidden. */
  readonly waiting: ((plan: WaitingPlan) => WaitingModel) | undefined;
}

/** See `waiting.ts`. It runs at a period of 1. */
export interface WaitingModel extends Pick<
  Waiting,
  'jumps' | 'hasConstantRates' | 'mayPulse' | 'obstacle' | 'doubtfulAsap'
> {
  readonly root: Agent;
  readonly initial: Readonly<Record<string, Range>>;
  /** By name: the ranges in which variables that follow from the others have to start. */
  readonly derivedStarts: Readonly<Record<string, Range>>;
  /** By name: the ranges in which inputs have to start. */
  readonly inputStarts: Readonly<Record<string, Range>>;
  /** Their names. One that the model has no use for is undefined. */
  readonly controls: Readonly<Record<keyof Waiting['controls'], string | undefined>>;
  /** Initial values of the set near the wanted ones. `share`, in [0, 1), picks among alternatives. */
  startNear(wanted: ReadonlyMap<string, number>, share: number): Map<string, number> | undefined;
  /** Whether `forbidden` has a value. The property is also broken where it has none. */
  canJudge(valueOf: (name: string) => number): boolean;
}

/**
 * Reads a SpaceEx model and its configuration, by default the `.cfg` file of the same name. With
 * `proof`, the model need only be right up to that horizon, or else the configuration's.
 */
export function importSpaceEx(
  file: string,
  configFile?: string,
  proof?: { readonly horizon: number | undefined },
): Imported {
  const modelText = readText(file, MAX_MODEL_MEGABYTES).replaceAll(/\r\n?/g, '\n');
  const document = readXml(modelText, file);
  configFile ??= configBeside(file);
  const configText = readText(configFile, MAX_CONFIG_MEGABYTES).replaceAll(/\r\n?/g, '\n');
  const remarks = new Set<string>();
  const config = readConfig(configText, configFile, remarks);

  const { network, lowering, forbidden } = prepare(document, config, remarks, 'controller');
  const products = independentGroups(network, lowering.roles).map(
    (it) => new Product(it, lowering),
  );
  const states = products.flatMap((product) => product.states);
  // The box is trimmed only by a sole first location's bounds on single variables.
  const box = new Map(lowering.initial.box);
  const isTrimmed = ({ starts }: Product): boolean =>
    starts
      .flatMap(({ invariant }) => invariant)
      .every(({ term }) => {
        const { leaf, range } = limitOf(term) ?? {};
        if (starts.length > 1 || leaf?.kind !== 'quantity' || lowering.roles.isAlgebraic(leaf))
          return false;
        const [min, max] = intersection(box.get(leaf) ?? EVERYTHING, range!);
        box.set(leaf, [min, max]);
        return min <= max;
      });
  // A run may leave a location that it should never have been in, at its start or when an input jumps.
  const keepsInvariants =
    states.every(({ exits }) => exits.length === 0) ||
    (products.every(isTrimmed) &&
      states
        .flatMap(({ invariant }) => invariant.flatMap(({ term }) => quantitiesIn(term)))
        .every((quantity) => !quantity.choice && !lowering.roles.isAlgebraic(quantity)));
  // The controller does not hold an input to `u := u`.
  const keepsAlgebraic = network.automata
    .flatMap(({ places }) => places.flatMap(({ edges }) => edges))
    .flatMap(({ assignment }) => assignment.flatMap(({ term }) => primedIn(term)))
    .some((quantity) => lowering.roles.isAlgebraic(quantity));
  const isBox = lowering.initial.constraints.length === 0 && products.every(isTrimmed);
  // The ideal run passes the end of an invariant by rounding, which is enough to pass a strict bound there.
  const mayOvershoot =
    !!forbidden && isStrict(forbidden.term) && states.some(({ invariant }) => invariant.length > 0);
  const beyondRounding = forbidden && {
    ...forbidden,
    term: withMargins(forbidden.term, { forgiven: 0, demanded: ROUNDING }),
  };
  const watched = beyondRounding && withPassages(beyondRounding, products, lowering);
  const horizon = proof && (proof.horizon ?? config.horizon);
  if (horizon !== undefined) dropUnreachedEnds(products, lowering, horizon);
  for (const state of states) forgiveRounding(state, lowering);
  const builder = build(network, products, lowering, watched);

  return {
    root: builder.root,
    period: config.period,
    horizon: config.horizon,
    initial: builder.initial,
    remarks: [...remarks],
    texts: new Map([
      [file, modelText],
      [configFile, configText],
    ]),
    addsNoRuns:
      keepsInvariants &&
      !mayOvershoot &&
      !keepsAlgebraic &&
      // Any other may be NaN, which also breaks the property.
      (!forbidden || (isLinear(forbidden.term) && polesOf(forbidden.term).length === 0)) &&
      network.automata.every(isClosedAndPatient),
    startsInBox:
      (hasOneStart(builder, products) && lowering.initial.constraints.length === 0) ||
      (isBox && Object.keys(builder.derivedStarts).length === 0),
    ambiguity:
      forbidden && obstacleToVerdict(network, [forbidden, ...lowering.initial.constraints]),
    waiting: forbidden && ((plan) => waitingModel(document, config, plan)),
  };
}

function waitingModel(document: Tag, config: Config, plan: WaitingPlan): WaitingModel {
  const { network, lowering, forbidden } = prepare(document, config, new Set(), plan.purpose);
  const products = regrouped(independentGroups(network, lowering.roles), lowering).map(
    (group) => new Product(group, lowering),
  );
  const waiting = withWaiting(network, products, forbidden!, lowering, plan);
  const builder = build(network, waiting.groups, lowering, waiting);
  const { step, jump, elapsed } = waiting.controls;
  const named = network.quantities.flatMap((quantity) => {
    const name = builder.nameOf(quantity);
    return name !== undefined && name in builder.initial ? [[quantity, name] as const] : [];
  });
  return {
    root: builder.root,
    initial: builder.initial,
    derivedStarts: builder.derivedStarts,
    inputStarts: builder.inputStarts,
    jumps: waiting.jumps,
    hasConstantRates: waiting.hasConstantRates,
    mayPulse: waiting.mayPulse,
    obstacle: waiting.obstacle,
    doubtfulAsap: waiting.doubtfulAsap,
    controls: {
      step: builder.nameOf(step),
      jump: builder.nameOf(jump),
      elapsed: builder.nameOf(elapsed),
    },
    canJudge: (valueOf) => isDefined(forbidden!.term, (it) => valueOf(builder.nameOf(it)!)),
    startNear(wanted, share) {
      const asked = new Map(named.map(([quantity, name]) => [quantity, wanted.get(name)!]));
      const found = lowering.initial.near(asked, share);
      return found && new Map(named.map(([it, name]) => [name, found.get(it) ?? asked.get(it)!]));
    },
  };
}

function prepare(
  document: Tag,
  config: Config,
  remarks: Set<string>,
  purpose: Lowering['purpose'],
): { network: Network; lowering: Lowering; forbidden: Clause | undefined } {
  const network = flatten(document, config);
  const roles = new Roles(network);
  const initial = readInitialSet(config.initially, network);
  const constants = inlineConstants(network, roles, initial.box);
  const forbidden = config.forbidden && {
    term: replaced(parseOverNetwork(config.forbidden, network), constants, config.forbidden.at),
    at: config.forbidden.at,
  };
  for (const quantity of forbidden ? quantitiesIn(forbidden.term) : []) roles.read.add(quantity);
  const lowering = { roles, initial, remarks, purpose, choices: new Choices(purpose === 'search') };
  return { network, lowering, forbidden };
}

function build(
  network: Network,
  groups: readonly Group[],
  lowering: Lowering,
  watched: Pick<Waiting, 'forbidden' | 'added'> | undefined,
): Builder {
  const quantities = [...network.quantities, ...(watched?.added ?? [])];
  const builder = new Builder({ ...network, quantities }, groups, lowering);
  if (watched) builder.forbid(watched.forbidden);
  return builder;
}

function hasOneStart({ initial }: Builder, groups: readonly Group[]): boolean {
  return Object.keys(initial).length === 0 && groups.every(({ starts }) => starts.length === 1);
}

/** With no strict bound, no pole, no `asap`, and no overflow but in a flow. */
function isClosedAndPatient({ places }: Automaton): boolean {
  const edges = places.flatMap((place) => place.edges);
  const instantaneous = [
    ...places.flatMap(({ invariant }) => invariant),
    ...edges.flatMap(({ guard, assignment }) => [...guard, ...assignment]),
  ];
  const clauses = [...instantaneous, ...places.flatMap(({ flow }) => flow)];
  return (
    instantaneous.every(({ term }) => growthsOf(term).length === 0) &&
    !clauses.some(({ term }) => isStrict(term) || polesOf(term).length > 0) &&
    !edges.some(({ cannotWait }) => cannotWait)
  );
}

function configBeside(file: string): string {
  const stem = file.replace(/\.xml$/i, '');
  const found = [`${stem}.cfg`, `${stem}.CFG`].find((candidate) => existsSync(candidate));
  if (found !== undefined) return found;
  const nearby = readdirSync(dirname(file)).filter((name) => /\.cfg$/i.test(name));
  throw new UsageError(
    `${file}: there is no ${basename(stem)}.cfg beside it, to give the system and its initial set.\n` +
      `Name one with --config FILE${nearby.length > 0 ? `; the folder has ${listSome(nearby)}` : ''}.`,
  );
}
