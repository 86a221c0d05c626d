import type { ResolvedBinding } from '../binding/resolved.ts';
import { UsageError } from '../errors.ts';
import type { Medium } from './link/medium.ts';
import { serialMedium } from './link/serial.ts';

/** Where the board is. With neither, it is the only one plugged in. */
export interface BoardAddress {
  /** A serial port, such as `/dev/ttyACM0` or `COM3`. */
  readonly port?: string | undefined;
  /** Runs StandardFirmata on an emulated board, with the binding's PCA9685s. */
  readonly emulate?: boolean | undefined;
}

export async function chooseMedium(
  binding: ResolvedBinding,
  { port, emulate }: BoardAddress,
  log: (message: string) => void,
): Promise<Medium> {
  const { board, site } = binding;
  if (emulate && port !== undefined) throw new UsageError('Give --port or --emulate, not both.');
  if (port === '') throw new UsageError('The port is empty. Find its name with charon ports.');
  if (board === 'plugin' && (emulate || port !== undefined)) {
    throw new UsageError(
      `${site}: this binding makes its own connection, with an IO plugin.\nLeave out --port and --emulate.`,
    );
  }
  if (!emulate || board === undefined) return serialMedium(port);
  const { emulatedBench } = await import('./emulator/bench.ts');
  const { standardFirmata } = await import('./firmata/firmware.ts');
  const name = board === 'other' || board === 'plugin' ? 'uno' : board;
  const bench = emulatedBench(await standardFirmata(log, name), name);
  for (const part of binding.parts) part.emulate?.(bench.uno);
  return bench;
}
