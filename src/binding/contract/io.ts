import type { EventEmitter } from 'node:events';
import type { Pin } from './bound.ts';

type Mode = 'INPUT' | 'OUTPUT' | 'ANALOG' | 'PWM' | 'SERVO';

/** The part of johnny-five's IO plugin contract that is used here. */
export interface Io extends EventEmitter {
  readonly name?: string;
  readonly isReady: boolean;
  readonly MODES: Record<Mode, number> & { readonly I2C?: number; readonly PULLUP?: number };
  readonly RESOLUTION?: { readonly ADC?: number | null; readonly PWM?: number | null };
  readonly pins: readonly (
    | {
        readonly supportedModes?: readonly number[];
        mode?: number | undefined;
        readonly state?: number;
      }
    | undefined
  )[];
  readonly analogPins?: readonly number[];
  normalize?(pin: Pin): unknown;
  setSamplingInterval?(milliseconds: number): void;
  pinMode(pin: number, mode: number): void;
  digitalWrite(pin: number, value: number): void;
  analogWrite(pin: number, value: number): void;
  servoConfig?(pin: number, min: number, max: number): void;
  servoWrite(pin: number, microseconds: number): void;
  digitalRead(pin: number, listener: (value: number) => void): void;
  analogRead(channel: number, listener: (value: number) => void): void;
  i2cConfig(options: { address: number }): void;
  i2cWrite(address: number, bytes: number[]): void;
  i2cRead(address: number, at: number, count: number, listener: (bytes: number[]) => void): void;
  i2cReadOnce(address: number, at: number, count: number, done: (bytes: number[]) => void): void;
}

export interface Firmata extends Io {
  readonly reportVersionTimeoutId: NodeJS.Timeout;
  readonly versionReceived: boolean;
  readonly firmware: {
    readonly name?: string;
    readonly version?: { major: number; minor: number };
  };
  /** The levels that a write to each port of eight pins sends. */
  readonly ports: number[];
  reset(): void;
  sysexCommand(bytes: number[]): void;
  queryPinState(pin: number, done: () => void): void;
  updateDigitalPort(pin: number, value: number): void;
}

export function isFirmata(io: Io): io is Firmata {
  return 'queryPinState' in io && 'updateDigitalPort' in io;
}

export function isConfigurable(io: Io): boolean {
  return isFirmata(io) && /configurable/i.test(io.firmware.name ?? '');
}
