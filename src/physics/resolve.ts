import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Variables } from '../binding/variables.ts';
import { Problems } from '../elaborate/diagnostics.ts';
import type { Elaboration } from '../elaborate/elaborate.ts';
import type { Terminal } from '../engine/rules/terminals.ts';
import { messageOf, UsageError } from '../errors.ts';
import type { Agent } from '../model/agent.ts';
import { displayPath, type Site } from '../model/site.ts';
import type { PhysicsBinding, PhysicsOptions } from './binding.ts';
import {
  resolveEncoder,
  resolveImu,
  resolveRangeFinder,
  type Feed,
  type Instrument,
} from './instruments/resolve.ts';
import { Link, type Kind, type PushOptions, type TrackOptions } from './links.ts';
import { checkOptions } from './options.ts';

/** A link whose options are checked and whose variable is a slot. Its name is not yet looked up. */
export interface Wire {
  readonly kind: Exclude<Kind, 'track' | 'push' | Instrument['kind']>;
  readonly name: string;
  readonly site: Site;
  readonly slot: number;
  readonly scale: number;
  readonly offset: number;
  readonly frame: number;
  readonly torque: number;
  readonly speed: number;
  readonly above: number;
  readonly index: number | undefined;
}

export interface Tracked {
  readonly kind: 'track';
  readonly name: string;
  readonly site: Site;
  /** Slots. */
  readonly speed: number | undefined;
  readonly when: number | undefined;
  readonly maxTiltDegrees: number | undefined;
  /** Of length 1. */
  readonly forward: readonly [number, number];
}

export interface Push extends PushOptions {
  readonly kind: 'push';
  readonly name: string;
  readonly site: Site;
}

export interface Wiring extends PhysicsOptions {
  readonly file: string;
  readonly site: Site;
  readonly wires: readonly Wire[];
  readonly instruments: readonly Instrument[];
  readonly pushes: readonly Push[];
  readonly tracked: Tracked | undefined;
  /** The variables that its links name. */
  readonly terminals: readonly Terminal[];
}

const SERVO_FRAME = 0.02;

export const isReading = ({ kind }: { kind: Kind }): boolean =>
  kind === 'sensor' || kind === 'contact' || kind === 'jointPosition';

/**
 * Checks all that needs no MuJoCo, and throws a `ModelError` with every mistake. With `feeds` off,
 * the readings are only looked at, so their variables may have another source.
 */
export function resolvePhysics<Robot extends Agent>(
  binding: PhysicsBinding<Robot>,
  root: Robot,
  elaboration: Elaboration,
  { feeds = true } = {},
): Wiring {
  const problems = new Problems();
  const variables = new Variables(elaboration, problems);
  const wires: Wire[] = [];
  const instruments: Instrument[] = [];
  const pushes: Push[] = [];
  let tracked: Tracked | undefined;
  checkOptions('mujoco', binding, problems);
  for (const link of linksOf(binding, root)) {
    const { kind, target, name, site } = link;
    if (typeof name !== 'string' || name === '') {
      const fix = "Give it as a string, spelt as in the body's file.";
      problems.report(site, `${kind}() is given no name`, fix);
    }
    if (!checkOptions(kind, link, problems)) continue;
    if (kind === 'push') {
      pushes.push({ ...(link.options as PushOptions), kind, name, site });
      continue;
    }
    if (kind === 'track') {
      if (tracked !== undefined) {
        const message = `two bodies are tracked: here and at ${tracked.site}`;
        problems.report(site, message, 'Remove one of them.');
      }
      tracked = trackedBy(link, variables);
      continue;
    }
    if (kind === 'jointEncoder' || kind === 'imu' || kind === 'rangeFinder') {
      const feed: Feed = (input) =>
        variables[feeds ? 'claim' : 'find'](input, 'number', kind, site);
      const instrument =
        kind === 'jointEncoder'
          ? resolveEncoder(link, feed)
          : kind === 'imu'
            ? resolveImu(link, feed, problems)
            : resolveRangeFinder(link, feed, variables);
      if (instrument !== undefined) instruments.push(instrument);
      continue;
    }
    const options: Partial<Wire> = link.options;
    const { scale = 1, offset = 0, torque = 0, speed = 0, above = 0, index } = options;
    const frame = options.frame ?? (kind === 'jointServo' ? SERVO_FRAME : 0);
    const wanted = kind === 'foot' || options.above !== undefined ? 'boolean' : undefined;
    const bound =
      feeds && isReading(link)
        ? variables.claim(target, wanted, kind, site)
        : variables.find(target, wanted, kind, site);
    if (bound === undefined) continue;
    const { slot } = bound;
    wires.push({ kind, name, site, slot, scale, offset, frame, torque, speed, above, index });
  }
  const feet = wires.find(({ kind }) => kind === 'foot');
  if (feet !== undefined && tracked === undefined) {
    const fix = 'Add track() with the name of the body that they carry.';
    problems.report(feet.site, 'there are feet, but no tracked body', fix);
  }
  problems.throwIfAny();
  return {
    ...binding.options,
    file: fileOf(binding),
    site: binding.site,
    terminals: variables.terminals,
    wires,
    instruments,
    pushes,
    tracked,
  };
}

function trackedBy({ name, site, options }: Link, variables: Variables): Tracked {
  const { speed, when, maxTiltDegrees, forward: [x, y] = [1, 0] }: TrackOptions = options;
  const slot = (
    target: typeof speed | typeof when,
    type: 'number' | 'boolean',
  ): number | undefined =>
    target === undefined ? undefined : variables.find(target, type, 'track', site)?.slot;
  return {
    kind: 'track',
    name,
    site,
    speed: slot(speed, 'number'),
    when: slot(when, 'boolean'),
    maxTiltDegrees,
    forward: [x / Math.hypot(x, y), y / Math.hypot(x, y)],
  };
}

function linksOf<Robot extends Agent>(binding: PhysicsBinding<Robot>, root: Robot): Link[] {
  let links: unknown[];
  try {
    links = [binding.links(root)] as unknown[];
  } catch (error) {
    throw new UsageError(
      `${binding.site}: listing the links failed: ${messageOf(error)}\nCheck that this binding was written for a ${root.constructor.name}.`,
    );
  }
  links = links.flat(Infinity);
  if (links.every((link) => link instanceof Link)) return links;
  throw new UsageError(
    `${binding.site}: the list holds something that is not a link.\nReturn only what actuator(), sensor() and the others of charon-ts/physics make.`,
  );
}

function fileOf({ file, site }: Pick<PhysicsBinding, 'file' | 'site'>): string {
  if (file instanceof URL && file.protocol === 'file:') return displayPath(fileURLToPath(file));
  if (typeof file === 'string' && file !== '') {
    return displayPath(resolve(dirname(site.location?.file ?? '.'), file));
  }
  throw new UsageError(
    `${site}: mujoco() is not given a file on this computer.\nWrite: mujoco('body.xml', (robot) => [...])`,
  );
}
