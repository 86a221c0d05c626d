// The parts of a sketch that come from its binding.
import { CHIP_CHECK_INTERVAL } from '../../binding/budget.ts';
import { CHIP_COUNTS, chipCount, chipPrescale, chipsOf } from '../../binding/levels.ts';
import { hex } from '../../binding/pins.ts';
import {
  isChip,
  isServo,
  type Output,
  type PinInput,
  type ResolvedBinding,
} from '../../binding/resolved.ts';
import type { BoardName } from '../../binding/boards.ts';
import type { Slot } from '../../elaborate/system.ts';
import { shortestSingle } from '../frame.ts';
import { commentText, lines, realText } from '../text.ts';
import { SERVO_TIMERS, SERVOS_A_TIMER } from './servos.ts';

/** What one kind of device adds to each part of the sketch. */
export interface Wiring {
  readonly globals?: string;
  readonly connect?: string;
  readonly startPulses?: string;
  readonly flush?: string;
  /** Between ticks, when there is time for it. */
  readonly poll?: string;
  readonly read?: string;
}

const PWM_STEPS = 255;
const KINDS: Partial<Record<Output['kind'], string>> = {
  servo: 'kServo',
  continuousServo: 'kContinuousServo',
};

function singleText(value: number): string {
  return realText(shortestSingle(value));
}

/** Those on chips go last and by channel, so that neighbours share a transfer. */
export function inSendingOrder(outputs: readonly Output[]): Output[] {
  const rank = ({ pin }: Output): number => (isChip(pin) ? pin.address * 16 + pin.channel : 0);
  return outputs.toSorted((a, b) => rank(a) - rank(b));
}

export function pinServos(outputs: readonly Output[]): Output[] {
  return outputs.filter((output) => isServo(output) && !isChip(output.pin));
}

export function mapRow(output: Output): string {
  const { kind, pin, gain, offset, min, max, park, slew, name } = output;
  const onPin = isServo(output) || kind === 'digitalOutput' ? 1 : 1 / PWM_STEPS;
  const step = isChip(pin) ? (isServo(output) ? chipCount(pin) : 1 / CHIP_COUNTS) : onPin;
  const ramp = isServo(output) ? output.ramp : Infinity;
  const fields = [
    `board::Kind::${KINDS[kind] ?? 'kOther'}`,
    ...[gain, offset, min, max, park, slew, ramp, 1 / step].map(singleText),
    Math.ceil(min / step),
    Math.floor(max / step),
  ];
  return `// ${commentText(name)}\n{${fields.join(', ')}},`;
}

/** The statement that puts `steps` on an output's terminal. */
export function sendCode(output: Output, servos: readonly Output[]): string {
  const { pin } = output;
  if (isChip(pin)) return `chips.set(${hex(pin.address)}, ${pin.channel}, steps)`;
  if (output.kind === 'digitalOutput') return `board::drive(${pin}, steps != 0)`;
  if (output.kind === 'pwmOutput') return `analogWrite(${pin}, steps)`;
  if (output.kind === 'motor') {
    const [forward = 'board::kNoPin', backward = 'board::kNoPin'] = output.direction;
    return `board::driveMotor(${pin}, ${forward}, ${backward}, steps)`;
  }
  const index = servos.indexOf(output);
  return `servos${Math.floor(index / SERVOS_A_TIMER)}.set(${index % SERVOS_A_TIMER}, steps)`;
}

export function servoWiring(servos: readonly Output[], board: BoardName): Wiring[] {
  return SERVO_TIMERS[board].flatMap((n, bank): Wiring[] => {
    const pins = servos
      .slice(bank * SERVOS_A_TIMER, (bank + 1) * SERVOS_A_TIMER)
      .map((it) => it.pin);
    if (pins.length === 0) return [];
    const timer = ['TCCR#A', 'TCCR#B', 'TIMSK#', 'TIFR#', 'TCNT#', 'OCR#A'].join(', ');
    const code = (text: string): string => text.replaceAll('#', String(n));
    return [
      {
        globals: lines(
          `board::ServoBank<${pins.length}> servos${bank};`,
          code(`ISR(TIMER#_COMPA_vect) { servos${bank}.onTimer(TCNT#, OCR#A); }`),
        ),
        startPulses: code(`servos${bank}.begin({${timer}}, {${pins.join(', ')}});`),
        flush: `servos${bank}.flush();`,
      },
    ];
  });
}

export function chipWiring(outputs: readonly Output[], period: number): Wiring[] {
  const chips = chipsOf(outputs);
  if (chips.length === 0) return [];
  // The slower rate bears longer wires, so it is kept unless it would take a tenth of the period.
  const bits = 9 * 5 * outputs.filter(({ pin }) => isChip(pin)).length;
  const hertz = bits / 100_000 <= period / 10 ? 100_000 : 400_000;
  return [
    {
      globals: lines('board::Chips chips;', 'uint32_t chipsCheckedAt;'),
      connect: lines(
        `chips.begin(${hertz});`,
        chips.map((chip) => [
          'wdt_reset();',
          `chips.start(${hex(chip.address)}, ${chipPrescale(chip)});`,
        ]),
      ),
      flush: lines(
        'chips.flush();',
        `if (millis() - chipsCheckedAt < ${CHIP_CHECK_INTERVAL * 1000}) return;`,
        'chipsCheckedAt = millis();',
        chips.map(({ address }) => `chips.check(${hex(address)});`),
      ),
    },
  ];
}

/** `member` is where the reading goes. */
export function inputWiring(
  input: PinInput,
  slot: Slot,
  member: string,
  { sampling }: ResolvedBinding,
): Wiring {
  const filter = `filter${slot.id}`;
  if (input.kind === 'digitalInput') {
    const { pin, pullUp, invert, debounce } = input;
    const level = debounce > 0 ? `${filter}.value()` : `digitalRead(${pin})`;
    return {
      connect: `pinMode(${pin}, ${pullUp ? 'INPUT_PULLUP' : 'INPUT'});`,
      read: `${member} = ${fitted(slot, `${invert ? '!' : ''}${level}`)};`,
      ...(debounce > 0 && {
        globals: `board::Debounced ${filter};`,
        poll: `${filter}.poll(${pin}, ${Math.ceil(debounce * 1000)});`,
      }),
    };
  }
  const { channel, gain, offset, median, smooth } = input;
  const filtered = median > 1 || smooth > 0;
  const share = filtered ? `${filter}.value()` : `(analogRead(A${channel}) / 1023.0)`;
  return {
    read: `${member} = ${fitted(slot, `${singleText(offset)} + ${singleText(gain)} * ${share}`)};`,
    ...(filtered && {
      globals: `board::Filtered<${median}> ${filter};`,
      poll: `${filter}.poll(A${channel}, ${Math.round(sampling * 1e6)}, ${singleText(smooth)});`,
    }),
  };
}

/** A reading as a value that its slot may hold, as `fitToSlot` makes it. */
function fitted({ type, range }: Slot, reading: string): string {
  if (type === 'boolean') return / /.test(reading) ? `${reading} != 0` : reading;
  const value = type === 'integer' ? `charon::nearest(${reading})` : reading;
  if (range === undefined) return value;
  const [min, max] = type === 'integer' ? [Math.ceil(range[0]), Math.floor(range[1])] : range;
  return `charon::minimum(charon::maximum(${value}, ${realText(min)}), ${realText(max)})`;
}
