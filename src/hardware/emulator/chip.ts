import * as avr from 'avr8js';

/** Where an AVR has its registers and interrupts, and how a board numbers its pins. */
export interface Chip {
  readonly flashBytes: number;
  readonly ramBytes: number;
  /** `pins` has the board's number for each bit, from bit 0. */
  readonly ports: readonly { config: avr.AVRPortConfig; pins: readonly number[] }[];
  readonly timers: readonly avr.AVRTimerConfig[];
  readonly adc: avr.ADCConfig;
  readonly twi: avr.TWIConfig;
  readonly usart: typeof avr.usart0Config;
  /** For whatever else it has, such as a boot loader. */
  onBoot?(cpu: avr.CPU): void;
}

export const ATMEGA328P: Chip = {
  flashBytes: 32_768,
  ramBytes: 2048,
  ports: [
    { config: avr.portDConfig, pins: [0, 1, 2, 3, 4, 5, 6, 7] },
    { config: avr.portBConfig, pins: [8, 9, 10, 11, 12, 13] },
    { config: avr.portCConfig, pins: [14, 15, 16, 17, 18, 19] },
  ],
  timers: [avr.timer0Config, avr.timer1Config, avr.timer2Config],
  adc: avr.adcConfig,
  twi: avr.twiConfig,
  usart: avr.usart0Config,
};
