import { on } from 'node:events';
import { TELEMETRY_BAUD } from '../../codegen/frame.ts';
import type { System } from '../../elaborate/system.ts';
import { messageOf } from '../../errors.ts';
import { HardwareError, type Port } from '../link/medium.ts';
import { FrameReader, type Frame } from './frames.ts';

/** A boot loader and a slow soft start come before the first frame. */
const FIRST_FRAME_SECONDS = 30;
const SILENT_SECONDS = 5;

/**
 * The frames that come from a port, until `signal`. It never writes to the port. Throws if the
 * board is unplugged, or sends no frame for too long.
 */
export async function* framesFrom(
  port: Port,
  system: System,
  period: number,
  signal: AbortSignal,
): AsyncGenerator<Frame> {
  const reader = new FrameReader(system, period, port.path);
  const silence = new AbortController();
  const allow = (seconds: number): NodeJS.Timeout =>
    setTimeout(() => silence.abort(), 1000 * (seconds + 3 * period));
  let timer = allow(FIRST_FRAME_SECONDS);
  let heard = false;
  const chunks = on(port, 'data', {
    signal: AbortSignal.any([signal, silence.signal]),
    close: ['close', 'end'],
  });
  try {
    for (;;) {
      const next = await chunks.next().catch((error: unknown) => {
        if (signal.aborted || silence.signal.aborted) return undefined;
        throw new HardwareError(`${port.path}: ${messageOf(error)}\nCheck the USB cable.`);
      });
      if (next === undefined || next.done) break;
      for (const frame of reader.read(next.value[0] as Buffer)) {
        clearTimeout(timer);
        [timer, heard] = [allow(SILENT_SECONDS), true];
        yield frame;
      }
    }
  } finally {
    clearTimeout(timer);
    await chunks.return?.();
  }
  if (signal.aborted) return;
  if (!silence.signal.aborted) {
    throw new HardwareError(`${port.path}: the board was unplugged.\nCheck the USB cable.`);
  }
  if (heard) {
    throw new HardwareError(`${port.path}: the telemetry has stopped.\nCheck the board's power.`);
  }
  const noise = reader.skipped > 0 ? `, only ${reader.skipped} bytes of something else` : '';
  throw new HardwareError(
    `${port.path}: no telemetry came at ${TELEMETRY_BAUD} baud${noise}.\nUpload a sketch from charon build --telemetry.`,
  );
}
