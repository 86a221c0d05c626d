import type { Problems } from '../elaborate/diagnostics.ts';
import { listSome } from '../errors.ts';
import { pinName, pinNumber, type BoardProfile } from './boards.ts';
import type { Bound, Pin } from './contract/bound.ts';
import type { PinUse } from './parts.ts';
import type { ResolvedBinding } from './resolved.ts';

const JOBS = {
  input: 'be a digital pin',
  interrupt: 'interrupt',
  digital: 'be a digital pin',
  servo: 'drive a servo',
  pwm: 'do PWM',
  analog: 'read a voltage',
};

type User = Pick<Bound, 'name' | 'site'>;

/** Things that only one line of a binding may have. */
export class Reservations {
  readonly #taken = new Map<Pin, User>();
  readonly #problems: Problems;

  constructor(problems: Problems) {
    this.#problems = problems;
  }

  take(key: Pin, label: string, user: User): void {
    const earlier = this.#taken.get(key);
    if (earlier === undefined) return void this.#taken.set(key, user);
    this.#problems.report(
      user.site,
      `${label} is used twice: by ${user.name}, and by ${earlier.name} at ${earlier.site}`,
      'Move one of them.',
    );
  }
}

/** Checks the wiring. Without a profile, only what holds on every board. */
export function checkPins(
  binding: ResolvedBinding,
  board: BoardProfile | undefined,
  problems: Problems,
): void {
  const uses = binding.pins.toSorted((a, b) => Number(!a.job) - Number(!b.job));
  const taken = new Reservations(problems);
  const onBus = binding.parts.find(({ i2c }) => i2c)?.i2c;
  if (onBus !== undefined && board !== undefined) {
    for (const pin of board.i2c) taken.take(pin, '', { name: 'the I2C bus', site: onBus.site });
  }

  const servos = uses.filter(({ job }) => job === 'servo');
  const other = binding.parts.find(({ takesTimer }) => takesTimer)?.takesTimer;
  const timers = {
    lost: board?.pwmLostTo(Math.max(servos.length, other ? 1 : 0)) ?? [],
    by: servos.length > 0 ? 'the servos' : other,
  };
  for (const use of uses) {
    const number = board && pinNumber(board, use.pin);
    const label = `pin ${board && number !== undefined ? pinName(board, number) : use.pin}`;
    taken.take(number ?? use.pin, label, use);
    if (board !== undefined) checkJob(use, label, board, timers, problems);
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
  { pin, job, name, site }: PinUse,
  label: string,
  board: BoardProfile,
  timers: { readonly lost: readonly number[]; readonly by: string | undefined },
  problems: Problems,
): void {
  const number = pinNumber(board, pin) ?? -1;
  const lost = job === 'pwm' ? timers.lost : [];
  const able =
    job === undefined
      ? [...new Set([...board.digital, ...board.analog])]
      : board[job === 'input' ? 'digital' : job];
  const usable = able.filter((candidate) => !lost.includes(candidate));
  if (usable.includes(number)) return;
  const names = usable.map((candidate) => pinName(board, candidate));
  const why = lost.includes(number)
    ? `, as ${timers.by} take its timer`
    : number === 0 || number === 1
      ? ', as it carries the serial link'
      : '';
  problems.report(
    site,
    `${label} of ${board.name} cannot ${job === undefined ? 'be used' : JOBS[job]} for ${name}${why}`,
    names.length > 0 ? `Use one of ${listSome(names, 20)}.` : 'No pin can. Upload StandardFirmata.',
  );
}
