// The rules of Arduino's Servo libraries, for boards that cannot be emulated.

const int8 = (value) => (value << 24) >> 24;
const clamp = (value, min, max) => Math.min(Math.max(value, min), max);
const fromDegrees = (value, [min, max]) =>
  min + Math.floor((clamp(value, 0, 180) * (max - min)) / 180);
const eitherUnit = (value, kept) =>
  value < 544 ? fromDegrees(value, kept) : clamp(value, ...kept);
const offsets = (step) => (min, max) => [
  544 - step * int8(Math.trunc((544 - min) / step)),
  2400 - step * int8(Math.trunc((2400 - max) / step)),
];

/** `keeps` gives the limits that it holds of those that it is told; `pulse` what a value gives. */
export const LIBRARIES = {
  avr: { keeps: offsets(4), pulse: eitherUnit },
  mbed: { keeps: offsets(1), pulse: eitherUnit },
  r4: { keeps: (min, max) => [min, max], pulse: fromDegrees },
};

const FRAME = 0.02;
/** From the first attach, the timer has to come round once. */
const FIRST_FRAME = 0.0327;

/** Twelve slots that pulse one after another. `set(pin, high)` writes a pin's output latch. */
export class ServoTimer {
  slots = [];
  #index = -1;
  #frameAt = 0;
  #nextAt = Infinity;

  attach(slot, pin, kept, now) {
    this.slots[slot] = { width: 1500, ...this.slots[slot], pin, kept, active: true };
    if (this.#nextAt === Infinity) this.#nextAt = now + FIRST_FRAME;
  }

  on(pin) {
    return this.slots.find((slot) => slot?.active && slot.pin === pin);
  }

  /** A slot that was detached in mid-pulse is never lowered. */
  runTo(now, set) {
    while (this.#nextAt <= now) {
      const at = this.#nextAt;
      if (this.#index < 0) this.#frameAt = at;
      else if (this.slots[this.#index].active) set(this.slots[this.#index].pin, false, at);
      const slot = this.slots[++this.#index];
      if (slot?.active) set(slot.pin, true, at);
      this.#nextAt = slot ? at + slot.width / 1e6 : Math.max(this.#frameAt + FRAME, at + 1e-6);
      if (!slot) this.#index = -1;
    }
  }
}
