import type { EventEmitter } from 'node:events';
import type { ResolvedComponent } from '../binding/resolved.ts';
import type { Connection } from './board/connection.ts';
import { createOn } from './board/io.ts';
import type { Sensors } from './rig/sensors.ts';
import type { UserCode } from './rig/user-code.ts';

/** A johnny-five component on one connection. */
export class Part {
  readonly #component: ResolvedComponent;
  readonly #user: UserCode;
  readonly #made: object | undefined;
  readonly #written: number[] = [];

  constructor(
    component: ResolvedComponent,
    connection: Connection,
    sensors: Sensors,
    user: UserCode,
  ) {
    const { site, inputs, event } = component;
    this.#component = component;
    this.#user = user;
    const sample = (made: object): void => {
      for (const input of connection.alive ? inputs : []) {
        const value = user.call(`reading ${input.name}`, site, () => input.read(made));
        // A sensor's value is null until its first sample.
        if (typeof value === 'boolean' || Number.isFinite(value)) {
          sensors.of(input).take(Number(value));
        }
      }
    };
    this.#made = user.call('creating the component', site, () => {
      const made = createOn(connection.board, component.create);
      if (inputs.length === 0) return made;
      if (typeof (made as Partial<EventEmitter> | undefined)?.on !== 'function') {
        throw new Error('create must return the component, which emits its readings');
      }
      return (made as EventEmitter).on(event, () => sample(made));
    });
  }

  write(values: Float64Array): void {
    const made = this.#made;
    if (made === undefined) return;
    this.#component.outputs.forEach((output, i) => {
      const value = values[output.slot]!;
      if (value === this.#written[i]) return;
      this.#written[i] = value;
      this.#user.call(`writing ${output.name}`, output.site, () => output.write(made, value));
    });
  }

  stop(): void {
    const [made, component] = [this.#made, this.#component];
    if (made)
      this.#user.call('stopping the component', component.site, () => component.stop?.(made));
  }
}
