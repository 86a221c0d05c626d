import type * as JohnnyFive from 'johnny-five';
import type { Board, BoardDriver, Host } from '../../binding/contract/host.ts';
import type { Site } from '../../model/site.ts';
import type { Ports } from './sketch.ts';

/** What a {@link customPart} does under `charon run`: the same as its C++. */
export interface PartTwin {
  /** Before each tick: a value for each input, or undefined for no reading. */
  read?(): readonly (number | boolean | undefined)[] | undefined;
  /** After each tick, with each output. A boolean comes as 0 or 1. */
  write?(...values: number[]): unknown;
  /** Makes it safe when the run ends. */
  park?(): unknown;
}

export type TwinMaker = (five: typeof JohnnyFive, board: JohnnyFive.Board) => PartTwin;

/** While the board is connecting there are no ticks, so `read` is asked this often, in seconds. */
const ASKING_INTERVAL = 0.02;

export function twinDriver(
  make: TwinMaker,
  { inputs, outputs }: Ports,
  site: Site,
  board: Board,
  host: Host,
): BoardDriver {
  const { user, sensors } = host;
  let twin: PartTwin | undefined;
  let cancel = (): void => {};
  const take = (): void => {
    const values = user.call('the read of the twin', site, () => twin?.read?.());
    inputs.forEach((input, i) => {
      const value = values?.[i];
      if (typeof value === 'boolean' || Number.isFinite(value))
        sensors.of(input).take(Number(value));
    });
  };
  const ask = (): void => {
    cancel = board.time.after(ASKING_INTERVAL, ask);
    take();
  };
  board.atClose(() => cancel());
  return {
    listen() {
      twin = user.call('making the twin', site, () => board.create(make));
      ask();
    },
    read: () => (cancel(), take()),
    write(values) {
      const written = outputs.map(({ slot }) => values[slot]!);
      if (written.length > 0)
        user.call('the write of the twin', site, () => twin?.write?.(...written));
    },
    stop() {
      const parked = twin;
      twin = undefined;
      user.call('the park of the twin', site, () => parked?.park?.());
    },
  };
}
