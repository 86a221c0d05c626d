// The Mega's chip, from its data sheet and the core's pins_arduino.h.
import * as avr from 'avr8js';
import type { Chip } from './chip.ts';

type Port = Chip['ports'][number];
type Timer = avr.AVRTimerConfig;

const portConfig = (letter: string): avr.AVRPortConfig => Reflect.get(avr, `port${letter}Config`);
const vector = (number: number): number => 2 * number;
const external = (index: number): typeof avr.INT0 => ({
  ...avr.INT0,
  index,
  EICR: index < 4 ? 0x69 : 0x6a,
  iscOffset: 2 * (index % 4),
  interrupt: vector(1 + index),
});
const pinChange = (config: typeof avr.PCINT0, number: number): typeof avr.PCINT0 => ({
  ...config,
  pinChangeInterrupt: vector(number),
});
const port = (letter: string, pins: number[], more?: Partial<avr.AVRPortConfig>): Port => ({
  config: { ...portConfig(letter), pinChange: undefined, externalInterrupts: [], ...more },
  pins,
});
const run = (first: number, step: number): number[] =>
  Array.from({ length: 8 }, (_, bit) => first + step * bit);

/** `outputs` are the pins of its compare units, as `B7`. */
function timer(
  base: Timer,
  [a, b, overflow]: [number, number, number],
  outputs: string[],
  more?: Partial<Timer>,
): Timer {
  const [portA = 0, portB = 0, portC = 0] = outputs.map(([letter]) => portConfig(letter!).PORT);
  const [pinA = 0, pinB = 0, pinC = 0] = outputs.map(([, bit]) => Number(bit));
  return {
    ...base,
    compAInterrupt: vector(a),
    compBInterrupt: vector(b),
    ovfInterrupt: vector(overflow),
    compPortA: portA,
    compPinA: pinA,
    compPortB: portB,
    compPinB: pinB,
    compPortC: portC,
    compPinC: pinC,
    ...more,
  };
}

const wideTimer = (
  at: number,
  TIFR: number,
  TIMSK: number,
  first: number,
  outputs: string[],
): Timer =>
  timer(avr.timer1Config, [first + 1, first + 2, first + 4], outputs, {
    ...Object.fromEntries(
      Object.entries({
        TCCRA: 0,
        TCCRB: 1,
        TCCRC: 2,
        TCNT: 4,
        ICR: 6,
        OCRA: 8,
        OCRB: 10,
        OCRC: 12,
      }).map(([name, offset]) => [name, at + offset]),
    ),
    TIFR,
    TIMSK,
    OCFC: 8,
    OCIEC: 8,
    captureInterrupt: vector(first),
    compCInterrupt: vector(first + 3),
  });

/** Bits that reach no pin of the board are numbered from 70. */
export const ATMEGA2560: Chip = {
  flashBytes: 262_144,
  // With the 256 bytes of registers that it has beyond the Uno's.
  ramBytes: 8192 + 256,
  ports: [
    port('A', run(22, 1)),
    port('B', [53, 52, 51, 50, 10, 11, 12, 13], { pinChange: pinChange(avr.PCINT0, 9) }),
    port('C', run(37, -1)),
    port('D', [21, 20, 19, 18, 70, 71, 72, 38], { externalInterrupts: [0, 1, 2, 3].map(external) }),
    port('E', [0, 1, 73, 5, 2, 3], {
      externalInterrupts: [null, null, null, null, external(4), external(5)],
    }),
    port('F', run(54, 1)),
    port('G', [41, 40, 39, 74, 75, 4]),
    port('H', [17, 16, 76, 6, 7, 8, 9]),
    port('J', [15, 14]),
    port('K', run(62, 1), { pinChange: pinChange(avr.PCINT2, 11) }),
    port('L', run(49, -1)),
  ],
  timers: [
    timer(avr.timer0Config, [21, 22, 23], ['B7', 'G5']),
    timer(avr.timer2Config, [13, 14, 15], ['B4', 'H6']),
    wideTimer(0x80, 0x36, 0x6f, 16, ['B5', 'B6', 'B7']),
    wideTimer(0x90, 0x38, 0x71, 31, ['E3', 'E4', 'E5']),
    wideTimer(0xa0, 0x39, 0x72, 41, ['H3', 'H4', 'H5']),
    wideTimer(0x120, 0x3a, 0x73, 46, ['L3', 'L4', 'L5']),
  ],
  adc: {
    ...avr.adcConfig,
    adcInterrupt: vector(29),
    muxInputMask: 0x3f,
    muxChannels: Object.fromEntries(
      Array.from({ length: 16 }, (_, channel) => [
        channel < 8 ? channel : channel + 24,
        { type: avr.ADCMuxInputType.SingleEnded, channel },
      ]),
    ),
  },
  twi: { ...avr.twiConfig, twiInterrupt: vector(39) },
  usart: {
    ...avr.usart0Config,
    rxCompleteInterrupt: vector(25),
    dataRegisterEmptyInterrupt: vector(26),
    txCompleteInterrupt: vector(27),
  },
};
