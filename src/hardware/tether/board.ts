import { isJoint } from '../../binding/joints.ts';
import { wholeSteps } from '../../binding/levels.ts';
import { hex } from '../../binding/pins.ts';
import type { ResolvedBinding } from '../../binding/resolved.ts';
import type { TetherLayout } from '../../codegen/tether/layout.ts';
import {
  CAUSES,
  LIMP,
  STATES,
  STATUS_HEAD_BYTES,
  TETHER_VERSION,
  TUNE_BYTES,
  type KINDS,
} from '../../codegen/tether/protocol.ts';
import type { Link } from '../link/link.ts';
import { HardwareError, POWER_ADVICE, sleep, until } from '../link/medium.ts';
import { targetOf, type Actuators } from '../rig/actuators.ts';
import type { BoardLink, Surroundings } from '../rig/board-link.ts';
import { checkTethered } from './budget.ts';
import { Deframer, encodeFrame, helloIn, payloadOf, type Hello } from './frames.ts';
import { TetherReadings } from './readings.ts';

/** The board's silence is counted in looks, so that a stall of the host is not blamed on it. */
const LOOKS_A_TIMEOUT = 8;
const LONGEST_LOOK = 0.05;

/** A tether runs the drivers, limits, ramps and parking itself. The host only says where to. */
export class TetherBoard implements BoardLink {
  readonly kind = 'tether';
  readonly name: string;
  loss: HardwareError | undefined;
  readonly #link: Link;
  readonly #binding: ResolvedBinding;
  readonly #layout: TetherLayout;
  readonly #actuators: Actuators;
  readonly #around: Surroundings;
  readonly #readings: TetherReadings;
  readonly #run: number;
  #onLoss: (loss: HardwareError) => void = () => {};
  /** Undefined until the board has begun this run. */
  #state: (typeof STATES)[number] | undefined;
  #tuned = 0;
  #tick = 0;
  #ending = false;
  /** What is sent again while there is nothing new, as a sign of life. */
  #lastFrame: Buffer;
  #sentAt = -Infinity;
  #silence = 0;
  #cancel = (): void => {};

  constructor(
    link: Link,
    hello: Hello,
    binding: ResolvedBinding,
    actuators: Actuators,
    around: Surroundings,
  ) {
    this.name = link.path;
    this.#layout = checkTethered(binding);
    if (hello.version !== TETHER_VERSION || hello.hash !== this.#layout.hash) {
      const cause =
        hello.version === TETHER_VERSION
          ? 'was built from another binding, or before this one was changed'
          : `is of version ${hello.version}, and this charon-ts speaks version ${TETHER_VERSION}`;
      const command = binding.flashCommand ?? 'charon flash MODEL --binding FILE --tether';
      throw new HardwareError(
        `${link.path}: the tether on the board ${cause}.\nPut the right one on: ${command}`,
      );
    }
    this.#link = link;
    this.#binding = binding;
    this.#actuators = actuators;
    this.#around = around;
    this.#readings = new TetherReadings(this.#layout, binding, around.sensors);
    this.#run = (hello.run % 255) + 1;
    const begin = Buffer.alloc(5, this.#run);
    begin.writeFloatLE(binding.period, 1);
    this.#lastFrame = encodeFrame('begin', begin, this.#layout.hash);
    const deframer = new Deframer();
    link.dropFirmata();
    link.on('data', (data: Buffer) => {
      for (const frame of deframer.read(data)) this.#receive(frame);
    });
    link.on('close', () => this.#lose('the board was unplugged.\nCheck its cable and its power.'));
  }

  watch(onLoss: (loss: HardwareError) => void): void {
    this.#onLoss = onLoss;
  }

  async prepare(): Promise<void> {
    const { medium, signal } = this.#around;
    // It ends whatever the board has been sent so far.
    this.#link.send(Buffer.of(0));
    this.#look();
    const ready = (): boolean =>
      this.#state !== undefined && this.#tuned === this.#layout.outputs.length;
    await until(medium.time, Infinity, () => ready() || !!this.loss || signal.aborted);
  }

  async engage(values: Float64Array, stopped: () => boolean): Promise<void> {
    this.#set(values);
    await until(this.#around.medium.time, Infinity, () => this.#state === 'running' || stopped());
  }

  write(values: Float64Array, period: number): boolean {
    if (this.#link.backlog > period) return false;
    // Tick 0 is none, so that devices that take the model's values stay still without a model.
    if (!this.#binding.byHand) this.#tick = (this.#tick % 255) + 1;
    this.#actuators.countClamps(values);
    this.#set(values);
    return true;
  }

  /** If it cannot be told, it stops by itself. */
  async close(): Promise<void> {
    const { time } = this.#around.medium;
    this.#ending = true;
    this.#send('stop', Buffer.alloc(0));
    await until(time, Infinity, () => this.#state === 'stopped' || !!this.loss);
    if (!this.#link.unplugged) await sleep(time, this.#link.backlog);
    this.#cancel();
    await this.#link.close();
  }

  abandon(): Promise<void> {
    return this.close();
  }

  #set(values: Float64Array): void {
    const { outputs, values: direct, setBytes } = this.#layout;
    const payload = Buffer.alloc(setBytes, this.#tick);
    let at = 1;
    for (const { index } of outputs) {
      const { output } = this.#actuators.all[index]!;
      const { outlet, release } = output;
      const steps = wholeSteps(output, targetOf(output, values), outlet.step);
      const limp = release !== undefined && values[release.slot] !== 0;
      at = payload.writeInt16LE(limp ? LIMP : (outlet.through?.change(steps, output) ?? steps), at);
    }
    for (const { slot } of direct)
      at = payload.writeFloatLE(this.#tick === 0 ? 0 : values[slot]!, at);
    this.#send('set', payload);
  }

  #tune(): void {
    const { output } = this.#actuators.all[this.#layout.outputs[this.#tuned]!.index]!;
    const { step } = output.outlet;
    const reach = isJoint(output) ? output.reach : undefined;
    const [min, max] = reach ?? [output.min, output.max];
    const payload = Buffer.alloc(TUNE_BYTES, this.#tuned);
    // By hand, every move is at the ramp.
    let at = payload.writeFloatLE(Math.min(output.slew, reach ? output.ramp : Infinity) / step, 1);
    for (const steps of [
      Math.ceil(min / step),
      Math.floor(max / step),
      wholeSteps(output, output.park, step),
    ]) {
      at = payload.writeInt16LE(steps, at);
    }
    this.#send('tune', payload);
  }

  #send(kind: keyof typeof KINDS, payload: Buffer): void {
    this.#lastFrame = encodeFrame(kind, payload, this.#layout.hash);
    this.#repeat();
  }

  #repeat(): void {
    this.#sentAt = this.#around.medium.time.now();
    this.#link.send(this.#lastFrame);
    this.#link.flush();
  }

  #look(): void {
    const { time } = this.#around.medium;
    const { timeout } = this.#binding;
    const interval = Math.min(timeout / LOOKS_A_TIMEOUT, LONGEST_LOOK);
    this.#cancel = time.after(interval, () => this.#look());
    if (this.loss) return;
    if ((this.#silence += interval) > timeout + interval + this.#link.backlog) {
      return this.#lose(
        `the board stopped answering: it has hung, or is rebooting.\n${POWER_ADVICE}`,
      );
    }
    if (time.now() - this.#sentAt >= 0.9 * interval && this.#link.backlog === 0) this.#repeat();
  }

  #receive(frame: Buffer): void {
    const hello = helloIn(frame);
    if (hello && this.#state !== undefined && hello.run !== this.#run) {
      return this.#lose(`the board rebooted.\n${POWER_ADVICE}`);
    }
    const status = payloadOf(frame, 'status', this.#layout.hash);
    if (status?.length !== this.#layout.statusBytes || status[0] !== this.#run || this.loss) return;
    const [first, cause, detail] = [
      this.#state === undefined,
      CAUSES[status[1]! & 0x0f],
      status[2]!,
    ];
    this.#silence = 0;
    this.#state = STATES[status[1]! >> 4];
    if (cause !== 'none') return this.#stopped(cause, detail);
    this.#readings.take(status.subarray(STATUS_HEAD_BYTES));
    const isNext = first || detail !== this.#tuned;
    this.#tuned = detail;
    if (isNext && detail < this.#layout.outputs.length && !this.#ending) this.#tune();
  }

  #stopped(cause: (typeof CAUSES)[number] | undefined, detail: number): void {
    if (cause === 'chip') {
      this.#lose(
        `the chip at ${hex(detail)} does not answer, or has reset.\nCheck its wires, its power and its address jumpers, then reset the board.`,
      );
    } else if (cause === 'watchdog') {
      this.#lose('the board has hung.\nCheck its power, then reset it.');
    } else if (!this.#ending) {
      this.#lose(
        `the board heard nothing for ${this.#binding.timeout} s, and has stopped.\nIf this computer was busy or asleep, give the binding a longer timeout. If not, check the cable.`,
      );
    }
  }

  #lose(cause: string): void {
    if (this.loss) return;
    this.loss = new HardwareError(`${this.name}: ${cause}`);
    this.#onLoss(this.loss);
  }
}
