// The rules of the Firmatas that no package ships, as a board for a Bench. It has an AVR's two
// 64-byte serial buffers, and like one it reads nothing while it waits to write or uses I2C.
import { Bench } from '../../src/hardware/emulator/bench.ts';
import { LIBRARIES, ServoTimer } from './servo-libraries.ts';

const [INPUT, OUTPUT, ANALOG, PWM, SERVO, I2C, PULLUP] = [0, 1, 2, 3, 4, 6, 11];
const BUFFER = 63;
const SLOTS = 12;
const split = (value) => [value & 0x7f, value >> 7];
const text = (words) => [...Buffer.from(words)].flatMap(split);

const UNO_PINS = {
  pins: 20,
  digital: [2, 19],
  analog: 14,
  pwm: [3, 5, 6, 9, 10, 11],
  i2c: [18, 19],
};
export const BOARDS = {
  uno: { ...UNO_PINS, library: 'avr', usb: '2341:0043' },
  clone: { ...UNO_PINS, library: 'avr', usb: '1a86:7523' },
  r4: { ...UNO_PINS, library: 'r4', usb: '2341:0069', native: true },
  unnamedR4: { ...UNO_PINS, library: 'r4', native: true },
  leonardo: {
    pins: 30,
    digital: [0, 29],
    analog: 18,
    pwm: [3, 5, 6, 9, 10, 11, 13],
    i2c: [2, 3],
    library: 'avr',
    native: true,
  },
  nano33: { ...UNO_PINS, pins: 22, digital: [0, 21], library: 'mbed', native: true },
  primo: { ...UNO_PINS, pins: 22, digital: [2, 21], analogs: 6, library: 'r4', native: true },
};

export const FIRMWARES = {
  standard: { name: 'StandardFirmata.ino', version: [2, 5] },
  configurable: { name: 'ConfigurableFirmata', version: [2, 10], leaks: true },
  configurable3: { name: 'ConfigurableFirmata', version: [3, 4], leaks: true, dropsServos: true },
};

export function modelBench(board = 'uno', firmware = 'standard', more = {}) {
  const bench = new Bench(new FirmataModel({ ...BOARDS[board], ...FIRMWARES[firmware], ...more }));
  const { usb, native } = bench.uno.rules;
  return Object.assign(bench, { usb, resetsOnOpen: !native });
}

export class FirmataModel {
  time = 0;
  baud = 57_600;
  i2c = new Map();
  /** Bytes that its buffer had no room for. */
  lost = 0;
  /** Every whole message that it has acted on. */
  messages = [];
  /** Pins whose switch is closed, and those that have been driven high all the same. */
  grounded = new Set();
  shorted = new Set();
  /** Is shown each message, and may have it ignored. */
  ignores = () => false;
  onPulse;
  onSerial;
  #pins = [];

  constructor(rules) {
    this.rules = rules;
    this.reset();
  }

  reset() {
    this.#pins.forEach((_, pin) => this.#set(pin, { output: false, latch: false }));
    this.#pins = Array.from({ length: this.rules.pins }, () => ({ mode: INPUT, state: 0 }));
    Object.assign(this, { wire: [], rx: [], tx: [], sampling: 0.019, timer: new ServoTimer() });
    this.slotsTaken = 0;
    this.program = this.#run();
  }

  send(bytes) {
    this.wire.push(...bytes);
  }

  state(pin) {
    const { output, latch } = this.#pins[pin];
    return output ? (latch ? 'high' : 'low') : latch ? 'pullUp' : 'input';
  }

  /** A byte at a time. USB all the way has flow control, and takes what it is sent at once. */
  advance(seconds) {
    const { native } = this.rules;
    for (const end = this.time + seconds; this.time < end;) {
      this.time += 10 / this.baud;
      this.timer.runTo(this.time, (pin, latch, at) => this.#set(pin, { latch }, at));
      for (const byte of this.wire.splice(0, native ? Infinity : 1)) {
        if (native || this.rx.length < BUFFER) this.rx.push(byte);
        else this.lost++;
      }
      for (const byte of this.tx.splice(0, native ? Infinity : 1)) this.onSerial?.(byte);
      this.program.next();
    }
  }

  /** `at` is given by the servo timer; a pulse that anything else ends was cut. */
  #set(pin, changes, at) {
    const it = this.#pins[pin];
    const was = it.output && it.latch;
    Object.assign(it, changes);
    const is = it.output && it.latch;
    if (is && !was) it.roseAt = at ?? this.time;
    if (is && this.grounded.has(pin)) this.shorted.add(pin);
    if (was && !is) this.onPulse?.(pin, 1e6 * ((at ?? this.time) - it.roseAt), at === undefined);
  }

  *#write(...bytes) {
    for (const byte of bytes) {
      while (this.tx.length >= BUFFER) yield;
      this.tx.push(byte);
    }
  }

  *#wait(seconds) {
    for (const end = this.time + seconds; this.time < end;) yield;
  }

  *#run() {
    if (!this.rules.native) {
      yield* this.#wait(0.3);
      yield* this.#handle([0xf9]);
      yield* this.#handle([0xf0, 0x79, 0xf7]);
    }
    yield* this.#handle([0xff]);
    let [message, sampledAt] = [[], this.time];
    for (; ; yield) {
      for (const [port, last] of this.ports) {
        const now = this.#readPort(port);
        this.ports.set(port, now);
        if (now !== last) yield* this.#write(0x90 | port, ...split(now));
      }
      while (this.rx.length > 0) {
        const byte = this.rx.shift();
        if (message[0] !== 0xf0 && byte >= 0x80) message = [];
        if (message.length > 0 || byte >= 0x80) message.push(byte);
        const [first] = message;
        const length = first > 0xf5 ? 1 : first >= 0xc0 && first < 0xe0 ? 2 : 3;
        if (first === 0xf0 ? byte !== 0xf7 : message.length < length) continue;
        this.messages.push(message);
        if (!this.ignores(message)) yield* this.#handle(message);
        message = [];
      }
      if (this.time - sampledAt < this.sampling) continue;
      sampledAt += this.sampling;
      for (const channel of this.analog) yield* this.#write(0xe0 | channel, 0, 4);
      for (const query of this.queries) yield* this.#readI2c(...query);
    }
  }

  #readPort(port) {
    const levels = this.#pins
      .slice(8 * port, 8 * port + 8)
      .map(
        ({ mode, latch }, bit) =>
          [INPUT, PULLUP].includes(mode) && latch && !this.grounded.has(8 * port + bit),
      );
    return levels.reduce((sum, high, bit) => sum + (high ? 1 << bit : 0), 0);
  }

  #modesOf(pin) {
    const { digital, analog, analogs = Infinity, pwm, i2c, leaks } = this.rules;
    const isDigital = pin >= digital[0] && pin <= digital[1];
    return [
      ...(isDigital ? [INPUT, OUTPUT, PULLUP] : []),
      ...(isDigital && (!leaks || pin - digital[0] < SLOTS) ? [SERVO] : []),
      ...(pin >= analog && pin - analog < analogs ? [ANALOG] : []),
      ...(pwm.includes(pin) ? [PWM] : []),
      ...(i2c.includes(pin) ? [I2C] : []),
    ];
  }

  #setMode(pin, mode) {
    const it = this.#pins[pin];
    const able = this.#modesOf(pin).includes(mode);
    if (!able && !this.rules.leaks) return;
    const slot = this.timer.on(pin);
    if (slot && mode !== SERVO) slot.active = false;
    // StandardFirmata 2.5 lowers a pin only after PWM.
    const lowers = this.rules.leaks || it.mode === PWM;
    Object.assign(it, { mode, state: Number(mode === PULLUP) });
    if (!able) return;
    if (mode === OUTPUT) this.#set(pin, { output: true, ...(lowers && { latch: false }) });
    else if (mode !== SERVO) this.#set(pin, { output: mode === PWM, latch: mode === PULLUP });
  }

  #attach(pin, min, max) {
    this.#setMode(pin, SERVO);
    const free = this.timer.slots.findIndex(({ active }) => !active);
    const slot = this.rules.leaks || free < 0 ? this.slotsTaken++ : free;
    if (slot >= SLOTS) return;
    this.#set(pin, { output: true });
    this.timer.attach(slot, pin, LIBRARIES[this.rules.library].keeps(min, max), this.time);
  }

  #writeLevel(pin, value) {
    const slot = this.timer.on(pin);
    if (this.#pins[pin].mode === SERVO && this.rules.dropsServos) return;
    this.#pins[pin].state = value;
    if (slot) slot.width = LIBRARIES[this.rules.library].pulse(value, slot.kept);
  }

  *#handle([first, ...data]) {
    const [kind, low] = [first & 0xf0, first & 0x0f];
    const value = data[0] | (data[1] << 7);
    if (first === 0xf0) yield* this.#sysex(data[0], data.slice(1, -1));
    else if (first === 0xf9) yield* this.#write(0xf9, 2, 5);
    else if (first === 0xf4) this.#setMode(data[0], data[1]);
    else if (kind === 0xe0) this.#writeLevel(low, value);
    else if (kind === 0xc0) this.analog[data[0] ? 'add' : 'delete'](low);
    else if (kind === 0xd0) this.ports.set(low, NaN);
    else if (kind === 0x90) {
      this.#pins.slice(8 * low, 8 * low + 8).forEach(({ mode }, bit) => {
        const latch = (value & (1 << bit)) !== 0;
        if (mode === OUTPUT || (mode === INPUT && latch)) this.#set(8 * low + bit, { latch });
      });
    } else if (first === 0xff) {
      Object.assign(this, { ports: new Map(), analog: new Set(), queries: [] });
      for (const pin of this.#pins.keys()) {
        const mode = [ANALOG, OUTPUT].find((it) => this.#modesOf(pin).includes(it));
        if (mode !== undefined) this.#setMode(pin, mode);
      }
    }
  }

  *#sysex(command, data) {
    const { name, version, analog, pwmBits = 8 } = this.rules;
    const pins = [...this.#pins.keys()];
    const word = (at) => data[at] | (data[at + 1] << 7);
    const reply = (...bytes) => this.#write(0xf0, ...bytes, 0xf7);
    if (command === 0x79) yield* reply(0x79, ...version, ...text(name));
    else if (command === 0x6b) {
      const bits = (mode) => ({ [ANALOG]: 10, [PWM]: pwmBits, [SERVO]: 14 })[mode] ?? 1;
      yield* reply(
        0x6c,
        ...pins.flatMap((pin) => [...this.#modesOf(pin).flatMap((it) => [it, bits(it)]), 0x7f]),
      );
    } else if (command === 0x69) {
      yield* reply(
        0x6a,
        ...pins.map((pin) => (this.#modesOf(pin).includes(ANALOG) ? pin - analog : 0x7f)),
      );
    } else if (command === 0x6d) {
      const { mode, state } = this.#pins[data[0]];
      yield* reply(0x6e, data[0], mode, ...split(state).slice(0, state > 127 ? 2 : 1));
    } else if (command === 0x70) this.#attach(data[0], word(1), word(3));
    else if (command === 0x6f) this.#writeLevel(data[0], word(1) | ((data[3] ?? 0) << 14));
    else if (command === 0x7a) this.sampling = word(0) / 1000;
    else if (command === 0x76) {
      const [address, mode] = [data[0], (data[1] >> 3) & 3];
      if (mode === 1) yield* this.#readI2c(address, word(2), word(4));
      else if (mode === 2) this.queries.push([address, word(2), word(4)]);
      else if (mode === 3)
        this.queries.splice(
          this.queries.findIndex(([it]) => it === address),
          1,
        );
      else if (mode === 0) {
        const device = this.i2c.get(address);
        device?.begin(true);
        for (let at = 2; at < data.length; at += 2) device?.write(word(at) & 0xff);
        device?.stop();
        yield* this.#wait(45e-6 * data.length);
      }
    }
  }

  /** With no device there, ConfigurableFirmata sends an empty reply and no complaint. It waits until any has left. */
  *#readI2c(address, register, count) {
    const device = this.i2c.get(address);
    device?.begin(true);
    device?.write(register);
    device?.begin(false);
    const bytes = device ? Array.from({ length: count }, () => device.read()) : [];
    yield* this.#wait(125e-6 * (count + 3));
    if (!device && !this.rules.leaks)
      yield* this.#write(0xf0, 0x71, ...text('I2C: Too few bytes received'), 0xf7);
    yield* this.#write(0xf0, 0x77, ...[address, register, ...bytes].flatMap(split), 0xf7);
    while (this.rules.leaks && this.tx.length > 0) yield;
  }
}
