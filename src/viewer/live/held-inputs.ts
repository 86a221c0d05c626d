import type { System } from '../../elaborate/system.ts';
import type { Engine } from '../../engine/engine.ts';
import { checkIsInput, Directory, inputValue } from '../../engine/inputs.ts';
import { UsageError } from '../../errors.ts';
import type { Device } from '../../runtime/scheduler.ts';

/** The inputs that the page has set. Each wins over every other source until it is released. */
export class HeldInputs {
  readonly #values = new Map<string, number | boolean>();
  #version = 0;

  get paths(): string[] {
    return [...this.#values.keys()];
  }

  /** Throws unless the engine's input can take the value. `owned` are slots that only sensors set. */
  hold(
    { system }: Engine,
    path: string,
    value: number | boolean,
    owned: ReadonlySet<number>,
  ): void {
    const slot = new Directory(system).slot(path);
    checkIsInput(system, slot, path);
    if (owned.has(slot.id)) {
      throw new UsageError(`${path} is fed by the binding, so the page cannot set it.`);
    }
    inputValue(slot, value);
    this.#values.set(path, value);
    this.#version++;
  }

  release(path: string): void {
    this.#values.delete(path);
    this.#version++;
  }

  /** Goes after the other sources of inputs. A hold that a changed model cannot take is dropped. */
  device(engine: Engine): Device {
    let [system, version] = [engine.system, -1];
    let writes: { slot: number; value: number }[] = [];
    const resolve = (): void => {
      if (system !== engine.system) this.#dropRewired(system, engine.system);
      [system, version, writes] = [engine.system, this.#version, []];
      const directory = new Directory(system);
      for (const [path, value] of this.#values) {
        try {
          const slot = directory.slot(path);
          checkIsInput(system, slot, path);
          writes.push({ slot: slot.id, value: inputValue(slot, value) });
        } catch {
          this.#values.delete(path);
        }
      }
    };
    resolve();
    return {
      read: () => {
        if (system !== engine.system || version !== this.#version) resolve();
        for (const { slot, value } of writes) engine.setInput(slot, value);
      },
    };
  }

  /** A rule may connect a held input to another, such as a sensor's, which the page has not set. */
  #dropRewired(before: System, after: System): void {
    if (this.#values.size === 0) return;
    const [was, now] = [new Directory(before), new Directory(after)];
    for (const path of this.paths) {
      if (was.has(path) && now.has(path) && was.slot(path).name !== now.slot(path).name) {
        this.#values.delete(path);
      }
    }
  }
}
