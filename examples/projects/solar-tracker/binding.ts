// README.md has the wiring table.
import { analogInput, bind, servo } from 'charon-ts/binding';
import type Tracker from './robot.ts';

const SG90 = { range: [0, 180], pulse: [600, 2400] } as const;

export default bind((tracker: Tracker) => [
  analogInput(tracker.topEast, { pin: 'A0' }),
  analogInput(tracker.topWest, { pin: 'A1' }),
  analogInput(tracker.lowEast, { pin: 'A2' }),
  analogInput(tracker.lowWest, { pin: 'A3' }),
  servo(tracker.pan, { pin: 9, ...SG90, reverse: true }),
  servo(tracker.tilt, { pin: 10, ...SG90 }),
]);
