// PWM on an emulated pin, as a motor or a lamp feels it.
import type { Pin } from '../binding/contract/bound.ts';
import type { EmulatedBoard } from '../binding/contract/emulator.ts';

/** A little over a cycle of the slowest PWM, at 490 Hz. A pin that is quiet for longer is steady. */
const LONGEST_CYCLE = 0.0025;

/** The share of its last whole cycle for which a pin was high. */
export function dutyMeter(board: EmulatedBoard, pin: Pin): () => number {
  let [roseAt, fellAt, duty] = [-Infinity, -Infinity, 0];
  const isSteady = (): boolean => board.time - Math.max(roseAt, fellAt) > LONGEST_CYCLE;
  board.watch(Number(pin), (high) => {
    const { time } = board;
    if (isSteady()) duty = high ? 0 : 1;
    else if (high && time - roseAt <= LONGEST_CYCLE) duty = (fellAt - roseAt) / (time - roseAt);
    if (high) roseAt = time;
    else fellAt = time;
  });
  return () => (isSteady() ? Number(roseAt > fellAt) : duty);
}
