// Which board is on the other end. Firmata does not say, so it is told by its pins.
import { BOARDS, LEONARDO, type BoardProfile } from '../../binding/boards.ts';
import type { Family } from '../../binding/contract/host.ts';
import { isFirmata, type Io } from '../../binding/contract/io.ts';
import { familyByUsb } from '../link/serial.ts';

/** Firmata can report no analog input beyond these. */
const ANALOG_CHANNELS = 16;

const PROFILES: Partial<Record<Family, BoardProfile>> = {
  ...BOARDS,
  'uno-or-r4': BOARDS.uno,
  r4: { ...BOARDS.uno, pwmLostTo: () => [] },
  leonardo: LEONARDO,
};

export function familyOf(io: Io, usb: string | undefined): Family {
  if (!isFirmata(io)) return 'unknown';
  const byUsb = familyByUsb(usb);
  if (byUsb === 'r4') return byUsb;
  const shape = `${io.pins.length} pins, ${new Set(io.analogPins).size} analog`;
  if (shape === '70 pins, 16 analog') return 'mega';
  if (shape === '30 pins, 12 analog') return 'leonardo';
  if (shape === '22 pins, 6 analog') return 'primo';
  // The Nano 33 boards have as many pins, but theirs are all digital.
  if (shape === '22 pins, 8 analog' && pinsWith(io, io.MODES.OUTPUT).at(-1) === 19) return 'nano';
  if (shape !== '20 pins, 6 analog') return 'unknown';
  // No Firmata before 2.5 compiles for an R4.
  const { major = Infinity, minor = 0 } = io.firmware.version ?? {};
  return byUsb === 'uno' || (major === 2 && minor < 5) ? 'uno' : 'uno-or-r4';
}

/** What a connected board says of its pins, and what is known of its timers. */
export function reportedProfile(io: Io, family: Family): BoardProfile {
  const { INPUT, OUTPUT, PWM, SERVO, I2C } = io.MODES;
  const known = PROFILES[family];
  return {
    name: 'the connected board',
    digital: pinsWith(io, INPUT, OUTPUT),
    servo: pinsWith(io, SERVO),
    pwm: pinsWith(io, PWM),
    interrupt: pinsWith(io, INPUT),
    analog: (io.analogPins ?? []).slice(0, isFirmata(io) ? ANALOG_CHANNELS : Infinity),
    i2c: pinsWith(io, I2C),
    mostServos: known?.mostServos ?? Infinity,
    pwmLostTo: known?.pwmLostTo ?? (() => []),
    normalize: io.normalize?.bind(io),
  };
}

export function pinsWith(io: Io, ...modes: (number | undefined)[]): number[] {
  return Array.from(io.pins.keys()).filter((pin) =>
    io.pins[pin]?.supportedModes?.some((mode) => modes.includes(mode)),
  );
}
