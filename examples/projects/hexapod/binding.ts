// README.md has the wiring table.
import { bind, digitalInput, pca9685, servo } from 'charon-ts/binding';
import type Hexapod from './robot.ts';

/** 180° of a servo, with its horn fitted so that 1500 µs is this many radians. */
const around = (middle: number) =>
  ({ range: [middle - Math.PI / 2, middle + Math.PI / 2], pulse: [600, 2400] }) as const;

export default bind((robot: Hexapod) => [
  digitalInput(robot.walk, { pin: 2, pullUp: true, invert: true }),
  robot.legs.map((leg, i) => {
    const reverse = i >= 3;
    const chip = pca9685({ address: reverse ? 0x41 : 0x40 });
    const first = 3 * (i % 3);
    return [
      servo(leg.hip, { pin: chip.channel(first), ...around(0), reverse }),
      servo(leg.femur, { pin: chip.channel(first + 1), ...around(0.4), reverse }),
      servo(leg.tibia, { pin: chip.channel(first + 2), ...around(-1.7), reverse }),
    ];
  }),
]);
