// Types are stripped when a binding loads, so its options are checked again here.
import type { Problems } from '../elaborate/diagnostics.ts';
import type { Site } from '../model/site.ts';
import { analogChannel, BOARDS } from './boards.ts';
import type { ChipChannel, Kind } from './channels.ts';

export interface Rule {
  readonly expected: string;
  readonly test: (value: unknown) => boolean;
  readonly required?: boolean;
}

const rule = (expected: string, test: Rule['test']): Rule => ({ expected, test });
const required = (optional: Rule): Rule => ({ ...optional, required: true });
const finite = (value: unknown): value is number => Number.isFinite(value);
const within = (value: unknown, min: number, max: number): boolean =>
  finite(value) && value >= min && value <= max;
const whole = (value: unknown, min: number, max: number): boolean =>
  Number.isInteger(value) && within(value, min, max);
const isPair = (value: unknown): value is [number, number] =>
  Array.isArray(value) && value.length === 2 && value.every(finite);
const isPin = (value: unknown): boolean =>
  whole(value, 0, 1023) || (typeof value === 'string' && value !== '');

function isChipChannel(value: unknown): boolean {
  const { address, oscillator, channel, ...rest } = Object(value) as ChipChannel;
  return (
    whole(address, 0x40, 0x7f) &&
    within(oscillator, 20e6, 30e6) &&
    whole(channel, 0, 15) &&
    Object.keys(rest).length === 0
  );
}

const number = rule('a finite number', finite);
const positive = rule('a number above 0', (value) => finite(value) && value > 0);
const seconds = rule('a number of seconds, from 0 up', (value) => within(value, 0, Infinity));
const flag = rule('true or false', (value) => typeof value === 'boolean');
const value = rule('a finite number or a boolean', (it) => finite(it) || flag.test(it));
const callback = rule('a function', (it) => typeof it === 'function');
const anything = rule('', () => true);
const range = rule('[low, high], the smaller first', (it) => isPair(it) && it[0] < it[1]);
const pin = rule("a pin such as 9 or 'A0'", isPin);
const terminal = rule(
  `${pin.expected}, or channel 0 to 15 of a pca9685() with an address from 0x40 to 0x7f and an oscillator near 25e6`,
  (it) => isPin(it) || isChipChannel(it),
);
const pairs = rule(
  'a list of [variable, function] pairs',
  (it) => Array.isArray(it) && it.every((pair) => Array.isArray(pair) && callback.test(pair[1])),
);
const broker = rule(
  "an address such as 'mqtt://127.0.0.1:1883'",
  (it) => typeof it === 'string' && /^(mqtts?|wss?):\/\/./.test(it) && URL.canParse(it),
);
const topic = rule(
  'a topic with no + or #',
  (it) => typeof it === 'string' && /^[^+#\p{Cc}]{1,1000}$/u.test(it),
);

const continuousServo = {
  pin: required(terminal),
  range: required(range),
  pulse: range,
  limits: range,
  reverse: flag,
  trim: number,
  slew: positive,
  park: number,
};

export const SHAPES: Record<Kind | 'bind', Record<string, Rule>> = {
  bind: {
    board: rule(
      `one of ${Object.keys(BOARDS).join(', ')} and other`,
      (it) => it === 'other' || Object.hasOwn(BOARDS, String(it)),
    ),
    io: callback,
    baud: rule('a whole number from 1200 up', (it) => whole(it, 1200, 12e6)),
    sampling: rule('from 0.01 to 10 seconds', (it) => within(it, 0.01, 10)),
    timeout: rule('0.15 seconds or more', (it) => within(it, 0.15, Infinity)),
    reconnect: flag,
  },
  servo: { ...continuousServo, ramp: positive },
  continuousServo,
  motor: {
    pin: required(pin),
    direction: rule(
      'a pin, or a list of two',
      (it) => isPin(it) || (Array.isArray(it) && it.length === 2 && it.every(isPin)),
    ),
    full: positive,
    limit: rule('above 0 and at most 1', (it) => within(it, Number.MIN_VALUE, 1)),
    reverse: flag,
    slew: positive,
  },
  pwmOutput: { pin: required(terminal), range, invert: flag, park: number },
  digitalOutput: { pin: required(pin), invert: flag, park: flag },
  digitalInput: { pin: required(pin), pullUp: flag, invert: flag, debounce: seconds },
  analogInput: {
    pin: required(rule("a pin such as 'A0'", (it) => analogChannel(String(it)) !== undefined)),
    range: rule('two different numbers', (it) => isPair(it) && it[0] !== it[1]),
    median: rule('an odd number up to 31', (it) => whole(it, 1, 31) && Number(it) % 2 === 1),
    smooth: seconds,
  },
  constant: { value },
  linkHealth: {},
  sensorHealth: { sensor: anything },
  readHook: { read: required(callback), staleAfter: positive, fallback: value },
  writeHook: { write: required(callback), park: value },
  component: {
    create: required(callback),
    pins: rule('a list of pins', (it) => Array.isArray(it) && it.every(isPin)),
    i2c: flag,
    inputs: pairs,
    event: rule('the name of an event', (it) => typeof it === 'string'),
    staleAfter: positive,
    outputs: pairs,
    stop: callback,
  },
  mqttInput: {
    broker: required(broker),
    topic: required(topic),
    staleAfter: required(positive),
    fallback: required(value),
  },
  mqttOutput: { broker: required(broker), topic: required(topic), repeat: positive, park: value },
};

export const JOINT_SHAPE: Record<string, Rule> = {
  trim: number,
  reverse: flag,
  min: positive,
  max: positive,
  slew: positive,
};

/** Reports what is wrong with the options of a call, and says whether they can be used. */
export function checkShape(
  call: keyof typeof SHAPES,
  options: unknown,
  site: Site,
  problems: Problems,
): boolean {
  const shape = SHAPES[call];
  if (!problems.checkKeys(site, options, `${call}()`, Object.keys(shape))) return false;
  const wrong = Object.entries(shape).filter(([key, { test, required }]) => {
    const given = (options as Record<string, unknown>)[key];
    return given === undefined ? required : !test(given);
  });
  for (const [key, { expected }] of wrong) {
    const fault = (options as Record<string, unknown>)[key] === undefined ? 'missing' : 'wrong';
    problems.report(site, `the ${key} of ${call}() is ${fault}`, `It must be ${expected}.`);
  }
  return wrong.length === 0;
}
