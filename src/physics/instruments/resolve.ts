import type { Bound } from '../../binding/contract/bound.ts';
import type { Variables } from '../../binding/variables.ts';
import type { Problems } from '../../elaborate/diagnostics.ts';
import type { Site } from '../../model/site.ts';
import type {
  ImuOptions,
  JointEncoderOptions,
  Link,
  RangeFinderOptions,
  Target,
} from '../links.ts';
import { axesOf, times, type Vector } from '../vectors.ts';

/** A link that works its readings out from the body's state, and so adds nothing to the file. */
export type Instrument = Encoder | Imu | RangeFinder;

interface Mounted {
  /** Of the joint or body that carries it. */
  readonly name: string;
  readonly site: Site;
}

export interface Encoder extends Mounted, Required<JointEncoderOptions> {
  readonly kind: 'jointEncoder';
  readonly slot: number;
}

export interface Imu extends Mounted {
  readonly kind: 'imu';
  readonly position: Vector;
  readonly averaged: boolean;
  /** Each `axis` is one of the chip's, in the body's frame. */
  readonly inputs: readonly { slot: number; quantity: 'acceleration' | 'rate'; axis: Vector }[];
}

/** Its `direction` has length 1. */
export interface RangeFinder extends Mounted, Required<RangeFinderOptions> {
  readonly kind: 'rangeFinder';
  readonly slot: number;
}

/** Finds a numeric input, or reports that there is none. */
export type Feed = (target: Target | undefined) => Bound | undefined;

export function resolveEncoder(
  { target, name, site, options }: Link,
  feed: Feed,
): Encoder | undefined {
  const { counts, scale = 1, reverse = false } = options as JointEncoderOptions;
  const input = feed(target);
  return input && { kind: 'jointEncoder', name, site, slot: input.slot, counts, scale, reverse };
}

export function resolveImu({ name, site, options }: Link, feed: Feed, problems: Problems): Imu {
  const { position = [0, 0, 0], orientation = [0, 0, 0], ...wanted }: ImuOptions = options;
  const [x, y, z] = axesOf(orientation);
  if (Object.keys({ ...wanted.acceleration, ...wanted.rate }).length === 0) {
    const fix = 'Give it an acceleration or a rate, such as { rate: { z: robot.turning } }.';
    problems.report(site, 'imu() feeds no input', fix);
  }
  const inputs = (['acceleration', 'rate'] as const).flatMap((quantity) =>
    Object.entries(wanted[quantity] ?? {}).flatMap(([axis, target]) => {
      const input = feed(target);
      return input
        ? [{ slot: input.slot, quantity, axis: { x, y, z }[axis as 'x' | 'y' | 'z'] }]
        : [];
    }),
  );
  return {
    kind: 'imu',
    name,
    site,
    position,
    inputs,
    averaged: (options as ImuOptions).averaged ?? false,
  };
}

export function resolveRangeFinder(
  { target, name, site, options }: Link,
  feed: Feed,
  variables: Variables,
): RangeFinder | undefined {
  const {
    position = [0, 0, 0],
    direction = [1, 0, 0],
    max = 4,
    fallback,
  }: RangeFinderOptions = options;
  const input = feed(target);
  if (input === undefined) return undefined;
  return {
    kind: 'rangeFinder',
    name,
    site,
    slot: input.slot,
    position,
    direction: times(direction, 1 / Math.hypot(...direction)),
    max,
    fallback: variables.value(input, fallback, 'fallback') ?? max,
  };
}
