import type { EventEmitter } from 'node:events';
import type * as JohnnyFive from 'johnny-five';
import type { Bound } from '../../binding/contract/bound.ts';
import type { Board, BoardDriver, Host } from '../../binding/contract/host.ts';
import type { Site } from '../../model/site.ts';

export interface Component {
  readonly site: Site;
  readonly event: string;
  readonly inputs: readonly (Bound & { read(part: object): unknown })[];
  readonly outputs: readonly (Bound & { write(part: object, value: number): unknown })[];
  create(five: typeof JohnnyFive, board: JohnnyFive.Board): object;
  stop?(part: object): unknown;
}

/** A johnny-five component on one connection. */
export function componentDriver(
  component: Component,
  board: Board,
  { user, sensors }: Host,
): BoardDriver {
  const { site, inputs, outputs, event } = component;
  const written: number[] = [];
  let made: object | undefined;
  const sample = (part: object): void => {
    for (const input of board.alive ? inputs : []) {
      const value = user.call(`reading ${input.name}`, site, () => input.read(part));
      // A sensor's value is null until its first sample.
      if (typeof value === 'boolean' || Number.isFinite(value)) {
        sensors.of(input).take(Number(value));
      }
    }
  };
  const create = (): object => {
    const part = board.create(component.create);
    if (inputs.length === 0) return part;
    if (typeof (part as Partial<EventEmitter> | undefined)?.on !== 'function') {
      throw new Error('create must return the component, which emits its readings');
    }
    return (part as EventEmitter).on(event, () => sample(part));
  };
  return {
    listen: () => void (made = user.call('creating the component', site, create)),
    write(values) {
      const part = made;
      if (part === undefined) return;
      outputs.forEach((output, i) => {
        const value = values[output.slot]!;
        if (value === written[i]) return;
        written[i] = value;
        user.call(`writing ${output.name}`, output.site, () => output.write(part, value));
      });
    },
    stop() {
      const part = made;
      made = undefined;
      if (part) user.call('stopping the component', site, () => component.stop?.(part));
    },
  };
}
