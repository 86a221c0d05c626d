import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { listSome, UsageError } from '../../errors.ts';
import type { Range } from '../../expression/tree.ts';
import type { Agent } from '../../model/agent.ts';
import { readText } from '../files.ts';
import { Builder } from './build.ts';
import { Choices } from './choices.ts';
import { readConfig } from './config.ts';
import { withPassages } from './forbidden.ts';
import { parseOverNetwork, readInitialSet } from './initial.ts';
import { flatten } from './network.ts';
import { Product } from './product.ts';
import { independentGroups, inlineConstants, Roles } from './roles.ts';
import { quantitiesIn, replaced } from './terms.ts';
import { readXml } from './xml.ts';

const MAX_MODEL_MEGABYTES = 16;
const MAX_CONFIG_MEGABYTES = 1;
const NOTE =
  'Imported from SpaceEx, where a transition may wait; here it is taken as soon as it is enabled. ' +
  "This result is about that urgent, sampled controller, not about SpaceEx's continuous-time model.";

export interface Imported {
  readonly root: Agent;
  readonly period: number | undefined;
  readonly horizon: number | undefined;
  /** By path: the variables that may start anywhere in a range. They are declared at its centre. */
  readonly initial: Readonly<Record<string, Range>>;
  /** What any result on this model has to say of itself. */
  readonly note: string;
  /** The text of the model and of its configuration, by file. */
  readonly texts: ReadonlyMap<string, string>;
}

/** Reads a SpaceEx model and its configuration, by default the `.cfg` file of the same name. */
export function importSpaceEx(file: string, configFile?: string): Imported {
  const modelText = readText(file, MAX_MODEL_MEGABYTES).replaceAll(/\r\n?/g, '\n');
  const document = readXml(modelText, file);
  configFile ??= configBeside(file);
  const configText = readText(configFile, MAX_CONFIG_MEGABYTES).replaceAll(/\r\n?/g, '\n');
  const remarks = new Set<string>();
  const config = readConfig(configText, configFile, remarks);

  const network = flatten(document, config);
  const roles = new Roles(network);
  const initial = readInitialSet(config.initially, network);
  const constants = inlineConstants(network, roles, initial.box);
  const forbidden = config.forbidden && {
    term: replaced(parseOverNetwork(config.forbidden, network), constants, config.forbidden.at),
    at: config.forbidden.at,
  };
  for (const quantity of forbidden ? quantitiesIn(forbidden.term) : []) roles.read.add(quantity);
  const lowering = { roles, initial, remarks, choices: new Choices() };
  const products = independentGroups(network, roles).map((group) => new Product(group, lowering));
  const watched = forbidden && withPassages(forbidden, products, lowering);
  const quantities = [...network.quantities, ...(watched?.flags ?? [])];
  const builder = new Builder({ ...network, quantities }, products, lowering);
  if (watched) builder.forbid(watched.forbidden);

  return {
    root: builder.root,
    period: config.period,
    horizon: config.horizon,
    initial: builder.initial,
    note: [NOTE, ...remarks].join('\n'),
    texts: new Map([
      [file, modelText],
      [configFile, configText],
    ]),
  };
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
