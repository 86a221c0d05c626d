import type { Problems } from '../elaborate/diagnostics.ts';
import { Site } from '../model/site.ts';
import type { Variable } from '../model/variable.ts';
import type { Bound, Pin } from './contract/bound.ts';
import type { Part } from './parts.ts';
import type { Shape } from './shapes.ts';

/** A variable of the model, or its dotted path. */
export type Target<T extends number | boolean = number | boolean> = Variable<T> | string;

export type Wanted = 'number' | 'boolean' | undefined;

/** One line of a binding, while it is resolved. A mistake is reported, and gives undefined. */
export interface Line {
  readonly site: Site;
  readonly problems: Problems;
  /** Seconds: the model's period, and the binding's `sampling`. */
  readonly period: number;
  readonly sampling: number;
  /** The oscillators that were calibrated, in hertz. */
  readonly clocks: ReadonlyMap<string, number> | undefined;
  /** A variable to read. */
  find(target: Target | undefined, wanted?: Wanted): Bound | undefined;
  /** An input to write. */
  claim(target: Target | undefined, wanted?: Wanted): Bound | undefined;
  /** The number to store for a value that an option gives a variable. */
  value(bound: Bound, given: unknown, option: string): number | undefined;
  isBoolean(bound: Bound): boolean;
  /** A variable's value as declared, and at instant 0. */
  initial(bound: Bound): number;
  start(bound: Bound): number;
  /** A pin's number, if the board is known. */
  pin(pin: Pin): Pin;
  /** Takes something that only one line may have, named as in `channel 3 of the chip`. */
  reserve(what: string, user: Pick<Bound, 'name' | 'site'>): void;
  /** A part that several lines have in common, such as a chip. It is made once for each key. */
  share<Shared extends Part>(key: string, make: () => Shared): Shared;
}

/** A kind of channel. Each is defined in its own folder under `src/devices`. */
export interface Device<Options> {
  /** The name of the function that declares it. */
  readonly call: string;
  readonly shape: Shape;
  /** `options` have that shape. */
  resolve(line: Line, target: Target | undefined, options: Options): Part | undefined;
}

/** A call as it was received, unchecked: resolving a binding reports every mistake. */
export interface Declaration {
  readonly device: Device<unknown>;
  readonly target: Target | undefined;
  readonly options: unknown;
  readonly site: Site;
}

export const DECLARATION = Symbol('declaration');

/** One line of a binding. */
export interface Channel {
  /** @internal */
  readonly [DECLARATION]: Declaration;
}

export function declareChannel<Options>(
  device: Device<Options>,
  target: Target | undefined,
  options: Options,
): Channel {
  return { [DECLARATION]: { device, target, options, site: new Site() } };
}
