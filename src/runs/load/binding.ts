import { existsSync } from 'node:fs';
import { Binding } from '../../binding/binding.ts';
import { resolveBinding } from '../../binding/resolve.ts';
import type { ResolvedBinding } from '../../binding/resolved.ts';
import type { Elaboration } from '../../elaborate/elaborate.ts';
import { quoted, UsageError } from '../../errors.ts';
import { readCalibration } from '../../formats/calibration.ts';
import type { Model } from './model.ts';
import { loadModule } from './module.ts';
import { steeredInputs } from './steering.ts';

export interface LoadBindingOptions {
  /** Default: `NAME.calibration.json` beside the binding `NAME.ts`, if there is one. */
  readonly calibration?: string | undefined;
  /** Whether a calibration that was named may be missing. */
  readonly calibrating?: boolean;
  /** Whether inputs may be left unbound, as the model will not run. */
  readonly inputsOptional?: boolean;
  /** Paths of inputs that the caller holds at a value. */
  readonly held?: readonly string[];
  readonly emulated?: boolean | undefined;
}

export interface LoadedBinding extends ResolvedBinding {
  readonly file: string;
  /** Where its calibration is, or would be. */
  readonly calibrationFile: string;
  readonly calibrated: boolean;
  /** The files that went into it, the calibration included. */
  readonly sources: readonly string[];
}

/**
 * Loads a binding and its calibration, and checks them against the model, whose `elaboration`
 * has no environment. Whether a host can run it is left to `checkHosted`.
 */
export async function loadBinding(
  path: string,
  robot: Pick<Model, 'root' | 'period' | 'file' | 'exports'>,
  elaboration: Elaboration,
  options: LoadBindingOptions = {},
): Promise<LoadedBinding> {
  const { root, period, file: model } = robot;
  const steered = steeredInputs(robot, elaboration.system);
  const { file, exports, sources } = await loadModule(path);
  const binding = exports['default'];
  if (!(binding instanceof Binding)) {
    throw new UsageError(
      `${file}: its default export is not a binding.\nWrite: export default bind((robot: Robot) => [...]), with bind from 'charon-ts/binding'.`,
    );
  }
  const calibrationFile = options.calibration ?? file.replace(/\.\w+$/, '.calibration.json');
  const needed = options.calibration !== undefined && !options.calibrating;
  const calibrated = needed || existsSync(calibrationFile);
  const calibration = calibrated ? readCalibration(calibrationFile) : undefined;
  const named = needed ? ['--calibration', quoted(calibrationFile)] : [];
  return {
    ...resolveBinding(binding, root, elaboration, { ...options, period, calibration, steered }),
    flashCommand: [
      'charon flash',
      quoted(model),
      '--binding',
      quoted(file),
      ...named,
      '--tether',
    ].join(' '),
    file,
    calibrationFile,
    calibrated,
    sources: calibrated ? [...sources, calibrationFile] : sources,
  };
}
