import type { SpeedLimit } from '../binding/parts.ts';
import type { System } from '../elaborate/system.ts';
import type { Build } from '../runs/build.ts';
import type { Compiler } from '../runs/flash.ts';
import { checkSpeeds } from '../runs/speed-limits.ts';
import type { Compiled } from '../toolchain/compile.ts';
import { Exit, printJson } from './failure.ts';
import { passGate } from './gate.ts';
import { problemTexts } from './text/verdict.ts';

interface GateOptions {
  readonly unverified?: boolean | undefined;
  readonly budget?: number | undefined;
  readonly json?: boolean | undefined;
}

/** Returns an exit status if the model is too fast for a device. One in doubt only gets a notice. */
export async function passSpeeds(
  system: System,
  limits: readonly SpeedLimit[],
  period: number,
  { unverified, budget }: GateOptions,
): Promise<number | undefined> {
  const checks = unverified ? [] : await checkSpeeds(system, limits, { period, budget });
  for (const text of problemTexts({ checks })) console.error(text);
  return checks.some(({ verdict }) => verdict === 'refuted') ? Exit.failed : undefined;
}

/** Proves what a build needs proved. Returns it as it may be used, or the exit status of a refusal. */
export async function proveBuild(build: Build, options: GateOptions): Promise<Build | number> {
  const { model, gated } = build;
  if (gated === undefined) return build;
  const refused = (status: number, error: string): number => {
    if (options.json) printJson({ status: 'refused', error });
    return status;
  };
  const { system, limits, speeds, precision } = gated;
  const unproved = await passGate(model, system, limits, { ...options, precision });
  if (unproved !== undefined) return refused(unproved, 'The period was not proved safe.');
  const tooFast = await passSpeeds(system, speeds, model.period, options);
  if (tooFast !== undefined) return refused(tooFast, 'The model is too fast for a device.');
  return { ...build, ...(await build.forAnySize?.()) };
}

export function sizeText({ flash, ram }: Compiled, { toolchain, room }: Compiler): string {
  const share = (used: number, all: number): string =>
    `${used} of ${all} bytes (${Math.round((100 * used) / all)}%)`;
  return `Compiled with ${toolchain}: flash ${share(flash, room.flash)}; RAM ${share(ram, room.ram)}, without the stack.`;
}
