import type { Range } from '../expression/tree.ts';
import type { Site } from '../model/site.ts';
import type { BindingOptions } from './binding.ts';
import type { BoardName } from './boards.ts';
import type { ChipChannel, Pin } from './channels.ts';
import type { ComponentOptions } from './host-channels.ts';

/**
 * A binding, checked against its model, with defaults and calibration applied. All but `io` and
 * `hostOnly` is plain data. On a named board every `Pin` is a number.
 */
export interface ResolvedBinding {
  /** Inputs that no channel feeds. */
  readonly unbound: readonly string[];
  /** Undefined if no channel needs a board. */
  readonly board: BoardName | 'other' | 'plugin' | undefined;
  readonly io: BindingOptions['io'];
  readonly baud: number;
  readonly sampling: number;
  readonly timeout: number;
  readonly reconnect: boolean;
  readonly outputs: readonly Output[];
  readonly inputs: readonly PinInput[];
  readonly constants: readonly (Bound & { readonly value: number })[];
  /** `sensor` is the slot that it watches; undefined for the link. */
  readonly health: readonly (Bound & { readonly sensor: number | undefined })[];
  readonly hostOnly: readonly HostChannel[];
  readonly site: Site;
}

export interface Bound {
  readonly slot: number;
  /** The variable's path. */
  readonly name: string;
  readonly site: Site;
}

/**
 * A level is `offset + gain * value`, clamped to `[min, max]`. It is in microseconds for a servo,
 * and otherwise a share of full power: signed for a motor, 0 or 1 for a digital output.
 */
export interface LevelMap {
  readonly gain: number;
  readonly offset: number;
  readonly min: number;
  readonly max: number;
}

interface AnyOutput extends Bound, LevelMap {
  /** The level before the run and after it. */
  readonly park: number;
  /** Levels a second; may be infinite. */
  readonly slew: number;
}

export interface ServoOutput extends AnyOutput {
  readonly kind: 'servo' | 'continuousServo';
  readonly pin: Pin | ChipChannel;
  /** Microseconds a second from and to `park`; infinite for a continuous servo. */
  readonly ramp: number;
  /** What the map was made from. */
  readonly nominal: NominalServo;
  readonly calibration: JointCalibration;
}

export type Output =
  | ServoOutput
  | (AnyOutput & { readonly kind: 'pwmOutput'; readonly pin: Pin | ChipChannel })
  | (AnyOutput & { readonly kind: 'digitalOutput'; readonly pin: Pin })
  | (AnyOutput & {
      readonly kind: 'motor';
      readonly pin: Pin;
      /** None; or one that is high for forward; or that and one that is high for backward. */
      readonly direction: readonly Pin[];
    });

/** A servo as its binding declares it. */
export interface NominalServo {
  readonly range: Range;
  readonly pulse: Range;
  readonly limits: Range;
  readonly reverse: boolean;
  readonly trim: number;
  readonly slew: number;
  /** In the variable's units. */
  readonly park: number;
}

/** What was measured on one servo, in microseconds. */
export interface JointCalibration {
  readonly trim?: number;
  readonly reverse?: boolean;
  readonly min?: number;
  readonly max?: number;
  readonly slew?: number;
}

export interface Calibration {
  readonly file: string;
  /** By the variable's path; `path#2` for a second servo on the same variable. */
  readonly joints: ReadonlyMap<string, JointCalibration>;
}

export type PinInput =
  | (Bound & {
      readonly kind: 'digitalInput';
      readonly pin: Pin;
      readonly pullUp: boolean;
      readonly invert: boolean;
      readonly debounce: number;
    })
  | (Bound & {
      readonly kind: 'analogInput';
      readonly pin: Pin;
      /** 0 for A0. */
      readonly channel: number;
      /** The value is `offset + gain * share of full scale`, fitted to the slot by `fitToSlot`. */
      readonly gain: number;
      readonly offset: number;
      readonly median: number;
      readonly smooth: number;
    });

export interface Staleness {
  readonly staleAfter: number;
  readonly fallback: number | undefined;
}

export interface Topic {
  readonly broker: string;
  readonly topic: string;
}

export interface ResolvedComponent extends Pick<ComponentOptions<object>, 'create' | 'stop'> {
  readonly kind: 'component';
  readonly site: Site;
  readonly pins: readonly Pin[];
  readonly i2c: boolean;
  readonly event: string;
  readonly inputs: readonly (Bound & Staleness & { read(part: object): unknown })[];
  readonly outputs: readonly (Bound & { write(part: object, value: number): unknown })[];
}

type Parked = { readonly park: number | undefined };

export type HostChannel =
  | ResolvedComponent
  | (Bound & Staleness & { readonly kind: 'readHook'; read(): unknown })
  | (Bound & Parked & { readonly kind: 'writeHook'; write(value: number | boolean): unknown })
  | (Bound & Staleness & Topic & { readonly kind: 'mqttInput' })
  | (Bound & Parked & Topic & { readonly kind: 'mqttOutput'; readonly repeat: number });

export function hostChannels<K extends HostChannel['kind']>(
  { hostOnly }: Pick<ResolvedBinding, 'hostOnly'>,
  kind: K,
): Extract<HostChannel, { kind: K }>[] {
  return hostOnly.filter((it): it is Extract<HostChannel, { kind: K }> => it.kind === kind);
}

export function isServo(output: Output): output is ServoOutput {
  return output.kind === 'servo' || output.kind === 'continuousServo';
}

export function isChip(pin: Pin | ChipChannel): pin is ChipChannel {
  return typeof pin === 'object';
}
