import type { Problems } from '../elaborate/diagnostics.ts';
import { listSome } from '../errors.ts';
import type { Site } from '../model/site.ts';
import { pinName, pinNumber, type BoardProfile } from './boards.ts';
import type { Pin } from './channels.ts';
import { hostChannels, isChip, isServo, type ResolvedBinding } from './resolved.ts';

const JOBS = {
  digital: 'be a digital pin',
  servo: 'drive a servo',
  pwm: 'do PWM',
  analog: 'read a voltage',
};

interface Use {
  readonly pin: Pin;
  readonly job: keyof typeof JOBS | undefined;
  readonly name: string;
  readonly site: Site;
}

/** Checks the wiring. Without a profile, only what holds on every board. */
export function checkPins(
  binding: ResolvedBinding,
  board: BoardProfile | undefined,
  problems: Problems,
): void {
  const uses = usesOf(binding);
  const taken = new Map<Pin, { name: string; site: Site }>();
  const claim = (key: Pin, label: string, user: { name: string; site: Site }): void => {
    const earlier = taken.get(key);
    if (earlier === undefined) return void taken.set(key, user);
    problems.report(
      user.site,
      `${label} is used twice: by ${user.name}, and by ${earlier.name} at ${earlier.site}`,
      'Move one of them.',
    );
  };

  const onChips = binding.outputs.filter(({ pin }) => isChip(pin));
  for (const output of onChips) {
    if (!isChip(output.pin)) continue;
    const { address, channel, oscillator } = output.pin;
    const label = `channel ${channel} of the PCA9685 at ${hex(address)}`;
    claim(label, label, output);
    const differs = onChips.some(
      ({ pin }) => isChip(pin) && pin.address === address && pin.oscillator !== oscillator,
    );
    if (differs) {
      const message = `the PCA9685 at ${hex(address)} is given two oscillator frequencies`;
      problems.report(binding.site, message, 'Call pca9685() once for each chip.');
    }
  }
  const onBus = onChips[0] ?? hostChannels(binding, 'component').find(({ i2c }) => i2c);
  if (onBus !== undefined && board !== undefined) {
    for (const pin of board.i2c) taken.set(pin, { name: 'the I2C bus', site: onBus.site });
  }

  const servos = uses.filter(({ job }) => job === 'servo');
  for (const use of uses) {
    const number = board && pinNumber(board, use.pin);
    const label = `pin ${board && number !== undefined ? pinName(board, number) : use.pin}`;
    claim(number ?? use.pin, label, use);
    if (board !== undefined) checkJob(use, label, board, servos.length, problems);
  }
  const extra = board && servos[board.mostServos];
  if (extra !== undefined) {
    problems.report(
      extra.site,
      `${extra.name} is servo number ${board!.mostServos + 1}, and ${board!.name} drives ${board!.mostServos}`,
      'Move some servos to a PCA9685.',
    );
  }
}

export function hex(address: number): string {
  return `0x${address.toString(16)}`;
}

function checkJob(
  { pin, job, name, site }: Use,
  label: string,
  board: BoardProfile,
  servos: number,
  problems: Problems,
): void {
  const number = pinNumber(board, pin) ?? -1;
  const lost = job === 'pwm' ? board.pwmLostTo(servos) : [];
  const able = job === undefined ? [...new Set([...board.digital, ...board.analog])] : board[job];
  const usable = able.filter((candidate) => !lost.includes(candidate));
  if (usable.includes(number)) return;
  const names = usable.map((candidate) => pinName(board, candidate));
  const why = lost.includes(number)
    ? ', as the servos take its timer'
    : number === 0 || number === 1
      ? ', as it carries the serial link'
      : '';
  problems.report(
    site,
    `${label} of ${board.name} cannot ${job === undefined ? 'be used' : JOBS[job]} for ${name}${why}`,
    names.length > 0 ? `Use one of ${listSome(names, 20)}.` : 'No pin can. Upload StandardFirmata.',
  );
}

function usesOf(binding: ResolvedBinding): Use[] {
  const uses: Use[] = [];
  for (const output of binding.outputs) {
    const { kind, pin, name, site } = output;
    const job = isServo(output) ? 'servo' : kind === 'digitalOutput' ? 'digital' : 'pwm';
    if (!isChip(pin)) uses.push({ pin, job, name, site });
    if (output.kind !== 'motor') continue;
    for (const pin of output.direction) uses.push({ pin, job: 'digital', name, site });
  }
  for (const { kind, pin, name, site } of binding.inputs) {
    uses.push({ pin, job: kind === 'analogInput' ? 'analog' : 'digital', name, site });
  }
  for (const { pins, site } of hostChannels(binding, 'component')) {
    for (const pin of pins) uses.push({ pin, job: undefined, name: 'a component', site });
  }
  return uses;
}
