import { jointsOf } from '../binding/joints.ts';
import { elaborate } from '../elaborate/elaborate.ts';
import { UsageError } from '../errors.ts';
import { chooseMedium } from '../hardware/choose-medium.ts';
import { Jog } from '../hardware/rig/jog.ts';
import type { BoardOptions } from './hardware.ts';
import { loadBinding } from './load/binding.ts';
import { loadModel } from './load/model.ts';

/** A binding's servos, ready to be moved by hand, and the file that their calibration goes to. */
export async function openCalibration(
  path: string,
  options: BoardOptions,
  log: (message: string) => void,
): Promise<{ jog: Jog; file: string }> {
  const model = await loadModel(path, undefined);
  const binding = await loadBinding(options.binding, model, elaborate(model.root), {
    calibration: options.calibration,
    calibrating: true,
    inputsOptional: true,
  });
  if (jointsOf(binding.outputs).size === 0) {
    throw new UsageError(`${binding.file}: it binds no servo, so there is nothing to calibrate.`);
  }
  const jog = new Jog(binding, await chooseMedium(binding, options, log), log);
  return { jog, file: binding.calibrationFile };
}
