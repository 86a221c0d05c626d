import * as avr from 'avr8js';
import { BOARDS, type BoardName } from '../../binding/boards.ts';
import type { EmulatedBoard, I2cDevice } from '../../binding/contract/emulator.ts';
import { ATMEGA328P, type Chip } from './chip.ts';
import { i2cBus } from './i2c.ts';
import { flashFrom } from './intel-hex.ts';
import { ATMEGA2560 } from './mega.ts';

export const CHIPS: Record<BoardName, Chip> = {
  uno: ATMEGA328P,
  nano: ATMEGA328P,
  mega: ATMEGA2560,
};

export function emulatedName(board: BoardName): string {
  return BOARDS[board].name.replace(/^an?/, 'emulated');
}

const HERTZ = 16e6;
const BITS_A_BYTE = 10;
const EEPROM_BYTES = 1024;
const MOST_ANALOG_PINS = 16;
/** A pin with no pulse for this many seconds has none. */
const LONGEST_FRAME = 0.045;

export type PinState = 'low' | 'high' | 'input' | 'pullUp';

const STATES: Record<avr.PinState, PinState> = {
  [avr.PinState.Low]: 'low',
  [avr.PinState.High]: 'high',
  [avr.PinState.Input]: 'input',
  [avr.PinState.InputPullUp]: 'pullUp',
};

/** An Arduino Uno that runs any firmware, with probes on its pins. It moves only when advanced. */
export class EmulatedUno implements EmulatedBoard {
  /** Called with each byte that the sketch sends. */
  onSerial: ((byte: number) => void) | undefined;
  /** Called at the end of each high pulse on an output pin. */
  onPulse: ((pin: number, microseconds: number) => void) | undefined;
  /** Called whenever the sketch resets the watchdog's timer. */
  onWatchdogFed: (() => void) | undefined;
  readonly i2c = new Map<number, I2cDevice>();
  readonly volts: number[] = Array.from({ length: MOST_ANALOG_PINS }, () => 0);
  readonly #flash: Uint16Array;
  readonly #driven: (boolean | undefined)[] = [];
  readonly #chip: Chip;
  /** The port and bit of each pin. */
  readonly #places: (readonly [number, number])[] = [];
  readonly #roseAt: Float64Array;
  readonly #fellAt: Float64Array;
  readonly #widths: Float64Array;
  readonly #eeprom = new avr.EEPROMMemoryBackend(EEPROM_BYTES);
  readonly #watchers: ((high: boolean) => void)[][];
  readonly #events = new Set<{ at: number; call: () => void }>();
  #cpu!: avr.CPU;
  #ports!: avr.AVRIOPort[];
  #usart!: avr.AVRUSART;
  #bootedAt = 0;
  #incoming: number[] = [];
  #received = 0;

  /** `hex` is the text of an Intel HEX file, without a boot loader. */
  constructor(hex: string, chip: Chip = ATMEGA328P) {
    this.#chip = chip;
    chip.ports.forEach(({ pins }, port) =>
      pins.forEach((pin, bit) => (this.#places[pin] = [port, bit])),
    );
    const { length } = this.#places;
    this.#roseAt = new Float64Array(length);
    this.#fellAt = new Float64Array(length);
    this.#widths = new Float64Array(length);
    this.#watchers = Array.from({ length }, () => []);
    this.#flash = flashFrom(hex, chip.flashBytes);
    this.#boot();
  }

  /** Seconds since it was made. */
  get time(): number {
    return this.#bootedAt + this.#cpu.cycles / HERTZ;
  }

  /** The rate that the sketch has set. */
  get baud(): number {
    return this.#usart.baudRate;
  }

  /** Bytes that are still on their way to it. */
  get backlog(): number {
    return this.#incoming.length - this.#received;
  }

  advance(seconds: number): void {
    const cpu = this.#cpu;
    const { avrInstruction } = avr;
    const end = cpu.cycles + seconds * HERTZ;
    while (cpu.cycles < end) {
      avrInstruction(cpu);
      cpu.tick();
    }
  }

  /** As its button or a brown-out does. Chips on the I2C pins go on as they were. */
  reset(): void {
    this.#bootedAt = this.time;
    this.#boot();
  }

  /** The bytes arrive one by one, at the sketch's baud rate. They are lost until it listens. */
  send(bytes: Iterable<number>): void {
    if (!this.#usart.rxEnable) return;
    for (const byte of bytes) this.#incoming.push(byte);
    this.#receive();
  }

  after(seconds: number, call: () => void): void {
    const event = { at: this.time + seconds, call };
    this.#events.add(event);
    this.#schedule(event);
  }

  watch(pin: number, onEdge: (high: boolean) => void): void {
    this.#watchers[pin]!.push(onEdge);
  }

  drive(pin: number, level: boolean | undefined): void {
    this.#driven[pin] = level;
    this.#refreshInput(pin);
  }

  state(pin: number): PinState {
    const [port, bit] = this.#places[pin]!;
    return STATES[this.#ports[port]!.pinState(bit)];
  }

  isHigh(pin: number): boolean {
    return this.state(pin) === 'high';
  }

  pulse(pin: number): number {
    return this.time - this.#fellAt[pin]! < LONGEST_FRAME ? this.#widths[pin]! : 0;
  }

  #schedule(event: { at: number; call: () => void }): void {
    const cycles = Math.round((event.at - this.time) * HERTZ);
    this.#cpu.addClockEvent(() => (this.#events.delete(event), event.call()), cycles);
  }

  #boot(): void {
    const chip = this.#chip;
    const cpu = new avr.CPU(this.#flash, chip.ramBytes);
    this.#cpu = cpu;
    this.#incoming = [];
    this.#received = 0;
    for (const event of this.#events) this.#schedule(event);
    cpu.onWatchdogReset = () => this.onWatchdogFed?.();
    new avr.AVREEPROM(cpu, this.#eeprom);
    this.#ports = chip.ports.map(({ config, pins }) => {
      const port = new avr.AVRIOPort(cpu, config);
      let [high, wasPulledUp] = [0, 0];
      port.addListener((value) => {
        const now = value & cpu.data[config.DDR]!;
        const changed = now ^ high;
        high = now;
        for (let bit = 0; bit < pins.length; bit++) {
          if (changed & (1 << bit)) this.#edge(pins[bit]!, (now & (1 << bit)) !== 0);
        }
        const pulledUp = cpu.data[config.PORT]! & ~cpu.data[config.DDR]!;
        if (pulledUp === wasPulledUp) return;
        wasPulledUp = pulledUp;
        for (let bit = 0; bit < pins.length; bit++) {
          const level = this.#driven[pins[bit]!] ?? (pulledUp & (1 << bit)) !== 0;
          port.setPin(bit, level);
        }
      });
      return port;
    });
    this.#places.forEach((_, pin) => this.#refreshInput(pin));
    for (const config of chip.timers) new avr.AVRTimer(cpu, config);
    Object.assign(new avr.AVRADC(cpu, chip.adc), { channelValues: this.volts });
    const twi = new avr.AVRTWI(cpu, chip.twi, HERTZ);
    twi.eventHandler = i2cBus(cpu, twi, HERTZ, this.i2c);
    this.#usart = new avr.AVRUSART(cpu, chip.usart, HERTZ);
    keepSerialFlags(cpu, chip.usart, this.#usart);
    this.#usart.onByteTransmit = (byte) => this.onSerial?.(byte);
    this.#usart.onRxComplete = () => this.#receive();
    chip.onBoot?.(cpu);
  }

  #edge(pin: number, rising: boolean): void {
    const { time } = this;
    for (const watcher of this.#watchers[pin]!) watcher(rising);
    if (rising) return void (this.#roseAt[pin] = time);
    this.#fellAt[pin] = time;
    this.#widths[pin] = (time - this.#roseAt[pin]!) * 1e6;
    this.onPulse?.(pin, this.#widths[pin]);
  }

  #refreshInput(pin: number): void {
    const [port, bit] = this.#places[pin]!;
    const level = this.#driven[pin] ?? this.state(pin) === 'pullUp';
    this.#ports[port]!.setPin(bit, level);
  }

  #receive(): void {
    if (this.backlog > 0 && this.#usart.writeByte(this.#incoming[this.#received]!))
      this.#received++;
    if (this.backlog === 0) this.#incoming.length = this.#received = 0;
  }
}

/**
 * avr8js forgets an unread byte whenever the sketch writes UCSRA or UCSRB, as it does to send. It
 * also forgets that it is ready to send if that interrupt sends nothing, as in older cores.
 */
function keepSerialFlags(cpu: avr.CPU, config: typeof avr.usart0Config, usart: avr.AVRUSART): void {
  const { UCSRA, UCSRB, UDR } = config;
  const interrupt = (
    address: number,
    mask: number,
  ): Parameters<avr.CPU['setInterruptFlag']>[0] => ({
    address,
    flagRegister: UCSRA,
    flagMask: mask,
    enableRegister: UCSRB,
    enableMask: mask,
  });
  const received = interrupt(config.rxCompleteInterrupt, 0x80);
  const ready = interrupt(config.dataRegisterEmptyInterrupt, 0x20);
  const receiving = 0x10;
  let sendsUntil = 0;
  for (const register of [UCSRA, UCSRB, UDR]) {
    const write = cpu.writeHooks[register]!;
    cpu.writeHooks[register] = (...args) => {
      const unread = cpu.data[UCSRA]! & received.flagMask;
      const handled = write(...args);
      if (register === UDR) sendsUntil = cpu.cycles + (BITS_A_BYTE * HERTZ) / usart.baudRate;
      else if (unread && cpu.data[UCSRB]! & receiving) cpu.setInterruptFlag(received);
      if (cpu.cycles >= sendsUntil) cpu.setInterruptFlag(ready);
      return handled;
    };
  }
}
