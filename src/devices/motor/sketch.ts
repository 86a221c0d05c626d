import { boardHeader } from '../../codegen/arduino/header.ts';

export const MOTOR = boardHeader(
  'motor',
  [],
  `
const uint8_t kNoPin = 255;

// Off before on, so that the two direction pins are never high together.
inline void driveMotor(uint8_t pin, uint8_t forward, uint8_t backward, int16_t steps) {
  if (steps == 0) analogWrite(pin, 0);
  if (forward != kNoPin && steps <= 0) drive(forward, false);
  if (backward != kNoPin) drive(backward, steps < 0);
  if (forward != kNoPin && steps > 0) drive(forward, true);
  analogWrite(pin, steps < 0 ? -steps : steps);
}

// The same for a bridge whose two inputs each take PWM.
inline void driveBridge(uint8_t forward, uint8_t backward, int16_t steps) {
  analogWrite(steps > 0 ? backward : forward, 0);
  analogWrite(steps > 0 ? forward : backward, steps < 0 ? -steps : steps);
}
`,
);
