import { hostChannels, type HostChannel, type ResolvedBinding } from '../binding/resolved.ts';
import type { Engine } from '../engine/engine.ts';
import type { Sensors } from './rig/sensors.ts';
import type { UserCode } from './rig/user-code.ts';

type Of<Kind> = Extract<HostChannel, { kind: Kind }>;

/** A binding's read and write hooks. */
export class Hooks {
  readonly #readers: readonly Of<'readHook'>[];
  readonly #writers: readonly Of<'writeHook'>[];
  readonly #written: number[] = [];
  readonly #engine: Engine;
  readonly #sensors: Sensors;
  readonly #user: UserCode;

  constructor(binding: ResolvedBinding, engine: Engine, sensors: Sensors, user: UserCode) {
    this.#readers = hostChannels(binding, 'readHook');
    this.#writers = hostChannels(binding, 'writeHook');
    this.#engine = engine;
    this.#sensors = sensors;
    this.#user = user;
  }

  read(): void {
    for (const hook of this.#readers) {
      this.#user.call(`the hook that reads ${hook.name}`, hook.site, () => {
        const value = hook.read();
        if (value === undefined) return;
        const isBoolean = this.#isBoolean(hook.slot);
        if (isBoolean ? typeof value === 'boolean' : Number.isFinite(value)) {
          return this.#sensors.of(hook).take(Number(value));
        }
        const got = value instanceof Promise ? 'a promise' : String(value).slice(0, 40);
        const wanted = isBoolean ? 'true or false' : 'a finite number';
        throw new Error(`it returned ${got}.\nReturn ${wanted}, or undefined for no reading.`);
      });
    }
  }

  write(): void {
    const { values } = this.#engine.state;
    this.#writers.forEach(({ slot }, i) => this.#send(i, values[slot]!));
  }

  park(): void {
    this.#writers.forEach(({ park }, i) => {
      if (park !== undefined && this.#written[i] !== undefined) this.#send(i, park);
    });
  }

  #send(index: number, value: number): void {
    if (value === this.#written[index]) return;
    this.#written[index] = value;
    const hook = this.#writers[index]!;
    const typed = this.#isBoolean(hook.slot) ? value !== 0 : value;
    this.#user.call(`the hook that writes ${hook.name}`, hook.site, () => hook.write(typed));
  }

  #isBoolean(slot: number): boolean {
    return this.#engine.system.slots[slot]!.type === 'boolean';
  }
}
