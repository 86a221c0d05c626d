import type { PinInput, ResolvedBinding } from '../binding/resolved.ts';
import type { Connection } from './board/connection.ts';
import { isFirmata } from './board/io.ts';
import type { Sensor, Sensors } from './rig/sensors.ts';

type Of<Kind> = Extract<PinInput, { kind: Kind }>;

/** Has the board report its input pins. */
export function listenToPins(
  binding: ResolvedBinding,
  connection: Connection,
  sensors: Sensors,
): void {
  const digital = binding.inputs.filter((input) => input.kind === 'digitalInput');
  // A port is reported whole, so every pull-up is on before the first report.
  for (const input of digital) configure(input, connection);
  for (const input of binding.inputs) {
    if (input.kind === 'digitalInput') listenDigital(input, connection, sensors.of(input));
    else listenAnalog(input, binding, connection, sensors.of(input));
  }
}

function configure(input: Of<'digitalInput'>, connection: Connection): void {
  const { io } = connection;
  const pin = connection.pin(input.pin);
  const { INPUT, PULLUP = NaN } = io.MODES;
  const hasMode = io.pins[pin]?.supportedModes?.includes(PULLUP) === true;
  io.pinMode(pin, input.pullUp && hasMode ? PULLUP : INPUT);
  if (input.pullUp && !hasMode) io.digitalWrite(pin, 1);
}

function listenDigital(input: Of<'digitalInput'>, connection: Connection, sensor: Sensor): void {
  const { io, time } = connection;
  const pin = connection.pin(input.pin);
  let last: number | undefined;
  let cancel = (): void => {};
  connection.atClose(() => cancel());
  io.digitalRead(pin, (level) => {
    // firmata-io would write the level back with the port's outputs, and so switch the pull-up.
    if (isFirmata(io)) io.updateDigitalPort(pin, Number(input.pullUp));
    const value = Number(Boolean(level) !== input.invert);
    if (value === last || !connection.alive) return;
    cancel();
    if (last === undefined || input.debounce === 0) sensor.take(value);
    else cancel = time.after(input.debounce, () => sensor.take(value));
    last = value;
  });
}

function listenAnalog(
  { channel, gain, offset, median, smooth }: Of<'analogInput'>,
  { sampling, timeout }: ResolvedBinding,
  connection: Connection,
  sensor: Sensor,
): void {
  const { io, time } = connection;
  const fullScale = io.RESOLUTION?.ADC ?? 1023;
  const window: number[] = [];
  let filtered: number | undefined;
  let lastAt = 0;
  // Other plugins may report only changes. A silent board is noticed first.
  if (isFirmata(io)) sensor.staleAfter = 2 * (timeout + sampling) + 0.1;
  io.pinMode(channel, io.MODES.ANALOG);
  io.analogRead(channel, (raw) => {
    if (!Number.isFinite(raw) || !connection.alive) return;
    if (window.push(Math.min(raw / fullScale, 1)) > median) window.shift();
    const middle = window.toSorted((a, b) => a - b)[window.length >> 1]!;
    const elapsed = isFirmata(io) ? sampling : time.now() - lastAt;
    lastAt = time.now();
    const kept = smooth > 0 ? Math.exp(-elapsed / smooth) : 0;
    filtered = middle + kept * ((filtered ?? middle) - middle);
    sensor.take(offset + gain * filtered);
  });
}
