import { openCalibration } from '../../runs/calibration.ts';
import type { BoardOptions } from '../../runs/hardware.ts';
import { CalibrationScreen } from '../terminal/calibration-screen.ts';
import { exitSoon, interruptibly, stopRatherThanSuspend } from '../terminal/interrupt.ts';

export default async function calibrate(path: string, options: BoardOptions): Promise<number> {
  const { jog, file } = await openCalibration(path, options, console.error);
  const screen = new CalibrationScreen(jog, file);
  stopRatherThanSuspend();
  return interruptibly(async (interrupt) => {
    await jog.run(() => screen.begin(), interrupt.signal).finally(() => screen.end());
    return interrupt.exitStatus ?? screen.status;
  }).finally(exitSoon);
}
