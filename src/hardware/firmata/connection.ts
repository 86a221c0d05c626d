import type * as JohnnyFive from 'johnny-five';
import { pinNumber, type BoardProfile } from '../../binding/boards.ts';
import { bytesPerSecond, PING_INTERVAL } from '../../binding/budget.ts';
import type { Pin } from '../../binding/contract/bound.ts';
import type { Board, Family, Host } from '../../binding/contract/host.ts';
import { isFirmata, type Io } from '../../binding/contract/io.ts';
import { checkPins } from '../../binding/pins.ts';
import type { ResolvedBinding } from '../../binding/resolved.ts';
import { Problems } from '../../elaborate/diagnostics.ts';
import { messageOf } from '../../errors.ts';
import { closePlugin } from './handshake.ts';
import { createBoard, createOn, dropFailedReplies } from './io.ts';
import { familyOf, reportedProfile } from './identity.ts';
import { OVERLOADED, Replies } from './replies.ts';
import { dropPullUps, findModes, keepReadingsOutOfWrites, resetSafely } from './reset.ts';
import type { Link, Traffic } from '../link/link.ts';
import { HardwareError, POWER_ADVICE, sleep, until, type Time } from '../link/medium.ts';
import { Watchdog } from './watchdog.ts';

/** For USB to deliver the last byte, and the board to act on it. */
const LATENCY_SECONDS = 0.02;
/** Some questions about pins, and their answers. */
const STATE_BYTES = 250;

/** What was learnt in connecting. */
interface Found {
  readonly io: Io;
  readonly five: JohnnyFive.Board;
  readonly link: Link | undefined;
  readonly family: Family;
  readonly modesFound: Board['modesFound'];
}

/** One connection to a board, from the handshake until it is closed or lost. */
export class Connection implements Board {
  readonly io: Io;
  readonly sampling: number;
  readonly timeout: number;
  readonly servoUnits: Board['servoUnits'];
  readonly family: Family;
  readonly modesFound: Board['modesFound'];
  readonly sparePin: number | undefined;
  readonly replies: Replies | undefined;
  readonly name: string;
  readonly time: Time;
  /** Why it can no longer be trusted. */
  loss: HardwareError | undefined;
  onLoss: (loss: HardwareError) => void = () => {};
  /** Whether the board has announced itself again. */
  rebooted = false;
  readonly #link: Link | undefined;
  readonly #profile: BoardProfile;
  readonly #five: JohnnyFive.Board;
  readonly #watchdog: Watchdog | undefined;
  readonly #cleanups: (() => void)[] = [];
  #closed = false;

  /** `io` is ready. `link` is undefined for an IO plugin. */
  static async open(
    io: Io,
    link: Link | undefined,
    binding: ResolvedBinding,
    time: Time,
    traffic: Traffic,
    { signal, fail }: Host,
  ): Promise<Connection> {
    try {
      const family = familyOf(io, link?.usb);
      const problems = new Problems();
      checkPins(binding, reportedProfile(io, family), problems);
      problems.throwIfAny();
      const over = (): boolean => signal.aborted || link?.unplugged === true;
      const patience = binding.timeout + STATE_BYTES / bytesPerSecond(binding);
      const modesFound = isFirmata(io) ? await findModes(io, time, patience, over) : [];
      const found = { io, five: await createBoard(io), link, family, modesFound };
      return new Connection(found, binding, time, traffic, fail);
    } catch (error) {
      if (link === undefined) await closePlugin(io);
      throw error;
    }
  }

  private constructor(
    { io, five, link, family, modesFound }: Found,
    binding: ResolvedBinding,
    time: Time,
    traffic: Traffic,
    fail: Host['fail'],
  ) {
    const { timeout, sampling, pins } = binding;
    this.io = io;
    this.time = time;
    this.name = link?.path ?? io.name ?? 'IO plugin';
    this.family = family;
    this.modesFound = modesFound;
    this.sampling = sampling;
    this.timeout = timeout;
    this.servoUnits = binding.servoUnits;
    this.#five = five;
    this.#link = link;
    this.#profile = reportedProfile(io, family);
    const used = new Set([...pins.map(({ pin }) => this.pin(pin)), ...this.#profile.i2c]);
    this.sparePin = [...io.pins.keys()].find((pin) => !used.has(pin));
    const unplugged = (): void =>
      this.lose('the board was unplugged.\nCheck its cable and its power.');
    io.on('close', unplugged).on('disconnect', unplugged);
    io.on('error', (error) => this.lose(`the board failed: ${messageOf(error)}`));
    link?.on('garbled', (error) =>
      this.lose(`a message from the board could not be handled: ${messageOf(error)}`),
    );
    if (link?.unplugged) unplugged();
    if (!isFirmata(io)) return;

    dropFailedReplies(io);
    keepReadingsOutOfWrites(io);
    io.on('reportversion', () => {
      this.rebooted = true;
      this.lose(`the board rebooted.\n${POWER_ADVICE}`);
    });
    io.on('string', (text: string) => {
      if (/max servos/i.test(text)) {
        this.lose('the board cannot drive so many servos.\nMove some to a PCA9685.');
      }
    });
    // A board that does not reset on opening still has the last run's settings.
    const inputs = pins
      .filter(({ job }) => job === 'input' || job === 'interrupt')
      .map(({ pin }) => this.pin(pin));
    resetSafely(io, modesFound, inputs);
    io.setSamplingInterval?.(Math.round(sampling * 1000));
    this.#watchdog = new Watchdog(io, time, timeout, traffic, () => this.lose(this.#silence()));
    const refuse = (cause: string): void => fail(new HardwareError(`${this.name}: ${cause}`));
    this.replies = link && new Replies(io, link, binding, family, time, refuse);
    this.atClose(() => (this.#watchdog!.stop(), this.replies?.stop()));
  }

  get alive(): boolean {
    return this.loss === undefined && !this.#closed;
  }

  /** Whether bytes may still get there, even if the board does not answer. */
  get reachable(): boolean {
    return !this.#closed && this.#link?.unplugged !== true;
  }

  /** Whether the board has left a ping unanswered for long. */
  get silent(): boolean {
    return this.#watchdog?.overdue === true;
  }

  /** Whether a write now would wait behind more than `seconds` of older ones. */
  isBehind(seconds: number): boolean {
    if (this.replies?.jammed) this.lose(OVERLOADED);
    return (this.#link?.backlog ?? 0) > seconds || this.silent || this.replies?.blocking === true;
  }

  pin(pin: Pin): number {
    return pinNumber(this.#profile, pin)!;
  }

  create<Made>(create: (five: typeof JohnnyFive, board: JohnnyFive.Board) => Made): Made {
    return createOn(this.#five, create);
  }

  lose(cause: string): void {
    if (!this.alive) return;
    this.loss = new HardwareError(`${this.name}: ${cause}`);
    this.onLoss(this.loss);
  }

  flush(): void {
    this.#link?.flush();
  }

  /** Ends the reading of pins, and leaves none that a reset would make harmful. */
  leavePins(): void {
    if (isFirmata(this.io)) dropPullUps(this.io);
  }

  /** Waits until the board has acted on all that was written, or until it has had the time to. */
  async drain(): Promise<void> {
    this.flush();
    const watchdog = this.#watchdog;
    if (watchdog !== undefined && this.alive) {
      // The first answer may be to a ping that was ahead of the writes.
      const wanted = watchdog.answers + 2;
      const limit = 2 * (this.timeout + PING_INTERVAL);
      await until(this.time, limit, () => watchdog.answers >= wanted || !this.alive);
    }
    if (this.#link && this.reachable) await sleep(this.time, this.#link.backlog + LATENCY_SECONDS);
  }

  atClose(cleanup: () => void): void {
    this.#cleanups.push(cleanup);
  }

  async close(): Promise<void> {
    this.#closed = true;
    for (const cleanup of this.#cleanups.splice(0)) cleanup();
    await (this.#link ? this.#link.close() : this.loss && closePlugin(this.io));
  }

  #silence(): string {
    const backlog = this.#link?.backlog ?? 0;
    if (backlog > this.timeout / 2 || this.replies?.blocking) {
      return OVERLOADED;
    }
    return `the board stopped answering: it has hung, or is rebooting.\n${POWER_ADVICE}`;
  }
}
