// johnny-five's own driver takes a count for 4 µs, writes one channel at a time, and stays with
// the first board that it met.
import type { Board } from '../../binding/contract/host.ts';
import { hex } from '../../binding/pins.ts';
import { HardwareError, sleep, until } from '../../hardware/link/medium.ts';
import { channelRuns, CHIP_CHECK_INTERVAL, type Chip } from './chip.ts';

const MODE1 = 0x00;
const MODE2 = 0x01;
const LED0 = 0x06;
const ALL_LED_OFF_H = 0xfd;
const PRESCALE = 0xfe;
const SLEEP = 0x10;
const AUTO_INCREMENT = 0x20;
const RESTART = 0x80;
const TOTEM_POLE = 0x04;
/** In the high byte of an on or off time. */
const FULL = 0x10;
const OSCILLATOR_START_SECONDS = 0.01;

export class Pca9685 {
  readonly #board: Board;
  readonly #address: number;
  readonly #prescale: number;
  readonly #pending = new Map<number, number>();
  #started = false;

  constructor(board: Board, chip: Chip) {
    this.#board = board;
    this.#address = chip.address;
    this.#prescale = chip.prescale;
  }

  /** A missing chip raises no error, so its mode is read back. */
  async start(): Promise<void> {
    const { time, name, timeout } = this.#board;
    this.switchOff();
    this.#write(MODE1, SLEEP | AUTO_INCREMENT);
    this.#write(PRESCALE, this.#prescale);
    this.#write(MODE2, TOTEM_POLE);
    this.#write(MODE1, AUTO_INCREMENT);
    await sleep(time, OSCILLATOR_START_SECONDS);
    let healthy: boolean | undefined;
    this.#check((answer) => (healthy = answer));
    await until(time, 2 * timeout, () => healthy !== undefined || !this.#board.alive);
    if (this.#board.loss) throw this.#board.loss;
    if (!healthy) {
      throw new HardwareError(
        `${name}: no PCA9685 answers at address ${hex(this.#address)}.\nCheck its SDA, SCL, VCC and GND wires (SDA is A4 and SCL is A5 on an Uno), and its address jumpers.`,
      );
    }
    this.#started = true;
    this.#watch(timeout);
  }

  /** A channel is high for `counts` of the 4096 in a frame, from the next `flush`. */
  set(channel: number, counts: number): void {
    this.#pending.set(channel, counts);
  }

  flush(): void {
    if (!this.#started) return;
    for (const run of channelRuns(this.#pending.keys())) {
      const bytes = run.flatMap((channel) => {
        const counts = this.#pending.get(channel)!;
        if (counts >= 4096) return [0, FULL, 0, 0];
        return counts === 0 ? [0, 0, 0, FULL] : [0, 0, counts & 0xff, counts >> 8];
      });
      this.#write(LED0 + 4 * run[0]!, ...bytes);
    }
    this.#pending.clear();
  }

  /** The chip keeps its outputs through a reset of the board, which forgets that I2C was on. */
  switchOff(): void {
    this.#board.io.i2cConfig({ address: this.#address });
    this.#write(ALL_LED_OFF_H, FULL);
  }

  /** A chip that has lost power wakes up asleep; one that has lost a wire does not answer. */
  #watch(timeout: number): void {
    const board = this.#board;
    let unanswered = 0;
    const lose = (): void =>
      board.lose(
        `the PCA9685 at ${hex(this.#address)} has reset or come loose.\nCheck its wires and its power.`,
      );
    const look = (): void => {
      if (!board.alive) return;
      cancel = board.time.after(CHIP_CHECK_INTERVAL, look);
      // The board's own silence is noticed sooner.
      if (unanswered++ * CHIP_CHECK_INTERVAL > timeout + CHIP_CHECK_INTERVAL) return lose();
      this.#check((healthy) => {
        unanswered = 0;
        if (!healthy) lose();
      });
    };
    let cancel = board.time.after(CHIP_CHECK_INTERVAL, look);
    board.atClose(() => cancel());
  }

  #check(done: (healthy: boolean) => void): void {
    const { io } = this.#board;
    const reply = `I2C-reply-${this.#address}-${MODE1}`;
    io.removeAllListeners(reply).removeAllListeners(`failed-${reply}`);
    io.once(`failed-${reply}`, () => done(false));
    io.i2cReadOnce(this.#address, MODE1, 1, ([mode = 0]) =>
      done((mode & ~RESTART) === AUTO_INCREMENT),
    );
  }

  #write(...bytes: number[]): void {
    this.#board.io.i2cWrite(this.#address, bytes);
  }
}
