import type { Terminal } from '../engine/rules/terminals.ts';
import type { Site } from '../model/site.ts';
import type { BindingOptions } from './binding.ts';
import type { BoardName } from './boards.ts';
import type { Constant, Health, Output, Part, PinUse, SensorSpec, SpeedLimit } from './parts.ts';

/**
 * A binding, checked against its model, with defaults and calibration applied. On a named board
 * every `Pin` is a number.
 */
export interface ResolvedBinding {
  /** Inputs that no channel feeds. */
  readonly unbound: readonly string[];
  /** The variables that its channels name. */
  readonly terminals: readonly Terminal[];
  /** Undefined if no channel needs a board. */
  readonly board: BoardName | 'other' | 'plugin' | undefined;
  readonly io: BindingOptions['io'];
  readonly baud: number;
  readonly sampling: number;
  readonly timeout: number;
  readonly reconnect: boolean;
  readonly servoUnits: BindingOptions['servoUnits'];
  readonly period: number;
  /** The call and the options of each line that is wired to the board. */
  readonly wiring: readonly (readonly [call: string, options: unknown])[];
  /** Set while its servos are moved by hand, with no model and no sensors. */
  readonly byHand?: boolean;
  /** The command that puts its tether on a board, if its files are known. */
  readonly flashCommand?: string;
  readonly parts: readonly Part[];
  /** Those of all the parts. */
  readonly outputs: readonly Output[];
  readonly sensors: readonly SensorSpec[];
  readonly constants: readonly Constant[];
  readonly health: readonly Health[];
  readonly speedLimits: readonly SpeedLimit[];
  readonly pins: readonly PinUse[];
  readonly site: Site;
}
