import type { Bound } from '../../binding/contract/bound.ts';
import type { Host, HostDriver } from '../../binding/contract/host.ts';

interface Hook extends Bound {
  readonly isBoolean: boolean;
}

export function readingDriver(
  hook: Hook,
  read: () => unknown,
  { user, sensors }: Host,
): HostDriver {
  const take = (): void => {
    const value = read();
    if (value === undefined) return;
    if (hook.isBoolean ? typeof value === 'boolean' : Number.isFinite(value)) {
      return sensors.of(hook).take(Number(value));
    }
    const got = value instanceof Promise ? 'a promise' : String(value).slice(0, 40);
    const wanted = hook.isBoolean ? 'true or false' : 'a finite number';
    throw new Error(`it returned ${got}.\nReturn ${wanted}, or undefined for no reading.`);
  };
  return { read: () => user.call(`the hook that reads ${hook.name}`, hook.site, take) };
}

export function writingDriver(
  hook: Hook,
  write: (value: number | boolean) => unknown,
  park: number | undefined,
  { user }: Host,
): HostDriver {
  let written: number | undefined;
  const send = (value: number): void => {
    if (value === written) return;
    written = value;
    const typed = hook.isBoolean ? value !== 0 : value;
    user.call(`the hook that writes ${hook.name}`, hook.site, () => write(typed));
  };
  return {
    write: (values) => send(values[hook.slot]!),
    close() {
      if (park !== undefined && written !== undefined) send(park);
    },
  };
}
