import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { didYouMean, messageOf, UsageError } from '../../errors.ts';
import type { Agent } from '../../model/agent.ts';
import type { Mode } from '../../model/mode.ts';
import type { Signal } from '../../model/signal.ts';
import { declaredAt, displayPath, Site } from '../../model/site.ts';
import { DECLARED, type Variable } from '../../model/variable.ts';
import { readText } from '../files.ts';
import type { PartCode } from './code.ts';
import { decode } from './decode.ts';
import { FORMAT, VERSION, type Profile } from './export.ts';

export const MAX_PROFILE_MEGABYTES = 16;

/**
 * An agent made from a profile. It has no fields of its own, so its parts are looked up by name.
 *
 * @example
 * const pid: Imported = this.agent('pid', importProfile('regulator.json'));
 * this.connect(pid.port('out'), this.drive);
 */
export interface Imported extends Agent {
  /** An input, output or shared variable. */
  port<T extends number | boolean = number>(name: string): Variable<T>;
  signalNamed(name: string): Signal;
  /** A sub-mode of its behaviour. */
  modeNamed(name: string): Mode;
}

/**
 * Makes a new instance of a component from its profile, or from a JSON file that holds one.
 *
 * @example
 * const pid = this.agent('pid', importProfile(new URL('regulator.json', import.meta.url)));
 */
export function importProfile(source: Profile | string | URL): Imported {
  const named = source instanceof URL ? fileURLToPath(source) : source;
  const location =
    typeof named === 'string' ? { file: resolve(named), line: 1 } : new Site().location;
  const place = typeof named === 'string' ? displayPath(resolve(named)) : new Site().toString();
  const profile = typeof named === 'string' ? readProfile(place) : named;
  if (profile?.format !== FORMAT) {
    throw new UsageError(
      `${place}: this is not a profile.\nMake one with charon profile or exportProfile().`,
    );
  }
  if (!Number.isInteger(profile.version) || profile.version < 1 || profile.version > VERSION) {
    throw new UsageError(
      `${place}: the profile has format version ${profile.version}, not 1 to ${VERSION}.\nUpgrade charon-ts.`,
    );
  }
  try {
    const build = (): Agent => decode(profile.code as PartCode[]);
    return withLookups(
      location === undefined ? build() : declaredAt(location, build),
      profile.name,
    );
  } catch (error) {
    throw new UsageError(
      `${place}: the profile's code is damaged: ${messageOf(error)}.\nExport it again from its source.`,
    );
  }
}

function readProfile(file: string): Profile {
  const text = readText(file, MAX_PROFILE_MEGABYTES);
  try {
    return JSON.parse(text) as Profile;
  } catch (error) {
    throw new UsageError(
      `${file}: this is not JSON: ${messageOf(error)}.\nExport the profile again from its source.`,
    );
  }
}

function withLookups(agent: Agent, component: string): Imported {
  const { variables, signals, submodes } = agent[DECLARED];
  const lookUp = <T extends { readonly name: string }>(
    items: readonly T[],
    what: string,
    name: string,
  ): T => {
    const found = items.find((item) => item.name === name);
    if (found !== undefined) return found;
    const hint = didYouMean(
      name,
      items.map((item) => item.name),
    );
    throw new UsageError(`${new Site()}: ${component} has no ${what} ${name}.${hint}`);
  };
  const ports = variables.filter((variable) => variable[DECLARED].role !== 'local');
  return Object.assign(agent, {
    port: <T extends number | boolean>(name: string) => lookUp(ports, 'port', name) as Variable<T>,
    signalNamed: (name: string) => lookUp(signals, 'signal', name),
    modeNamed: (name: string) =>
      lookUp(submodes[0]?.mode[DECLARED].submodes ?? [], 'mode', name).mode,
  });
}
