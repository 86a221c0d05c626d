import type { Host } from '../../binding/contract/host.ts';
import type { HardwareError, Medium } from '../link/medium.ts';
import type { Sensors } from './sensors.ts';
import type { UserCode } from './user-code.ts';

export interface Surroundings extends Host {
  readonly medium: Medium;
  readonly sensors: Sensors;
  readonly user: UserCode;
}

/** A board with its devices on one connection, through Firmata or a tether. */
export interface BoardLink {
  readonly name: string;
  readonly kind: 'firmata' | 'tether';
  /** Why it can no longer be trusted. */
  readonly loss: HardwareError | undefined;
  watch(onLoss: (loss: HardwareError) => void): void;
  /** Puts outputs at rest and starts the readings. Servos get no pulse yet. */
  prepare(): Promise<void>;
  /** The last check before the first connection's outputs move. */
  measure?(): Promise<void>;
  /** Starts the servos at the park pose, and ramps them to `values`. */
  engage(values: Float64Array, stopped: () => boolean): Promise<void>;
  /** In place of `engage`, when the model is already running. */
  resume?(): void;
  read?(): void;
  /** Returns false if it is behind, and so sent nothing. */
  write(values: Float64Array, period: number): boolean;
  /** Parks, releases and closes, as far as the board allows. */
  close(): Promise<void>;
  /** Closes a lost connection that is to be made again. */
  abandon(): Promise<void>;
}
