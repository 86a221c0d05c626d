import type { MainModule } from '@mujoco/mujoco';
import { CharonError, messageOf } from '../errors.ts';

export type { MainModule as Mujoco, MjData, MjModel, MjSpec } from '@mujoco/mujoco';

let loading: Promise<MainModule> | undefined;

/** MuJoCo's WebAssembly, loaded on first use and then shared. */
export function loadMujoco(): Promise<MainModule> {
  // What it would print also reaches us as an exception or a warning count.
  const quiet = { print: () => {}, printErr: () => {} };
  loading ??= import('@mujoco/mujoco')
    .then(({ default: load }) => load(quiet))
    .catch((error: unknown) => {
      throw new CharonError(
        `MuJoCo did not load: ${messageOf(error)}\nInstall it again: npm install @mujoco/mujoco`,
      );
    });
  return loading;
}

/** After a crash inside the WebAssembly its memory cannot be trusted, so the next use starts anew. */
export function discardMujoco(): void {
  loading = undefined;
}
