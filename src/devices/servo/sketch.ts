import type { BoardName } from '../../binding/boards.ts';
import type { Pin } from '../../binding/contract/bound.ts';
import type { Wiring } from '../../binding/contract/sketch.ts';
import { boardHeader } from '../../codegen/arduino/header.ts';
import { lines } from '../../codegen/text.ts';

const SERVOS_A_TIMER = 12;

/** In the order in which Arduino's Servo library takes them, so that the same PWM pins are lost. */
const SERVO_TIMERS = { uno: [1], nano: [1], mega: [5, 1, 3, 4] } as const;

export function timersOf(board: BoardName | 'other'): readonly number[] {
  return board === 'other' ? [] : SERVO_TIMERS[board];
}

const SERVOS = boardHeader(
  'servos',
  [],
  `
// Pulses for some servos, one after another, from a 16-bit timer that runs freely.
template <uint8_t Count>
class ServoBank {
public:
  struct Timer {
    volatile uint8_t& controlA;
    volatile uint8_t& controlB;
    volatile uint8_t& mask;
    volatile uint8_t& flags;
    volatile uint16_t& count;
    volatile uint16_t& compare;
  };

  // Frames start midway between ticks of 20 ms, so that each shows one tick's values.
  void begin(Timer timer, const uint8_t (&pins)[Count]) {
    for (uint8_t i = 0; i < Count; i++) {
      pinMode(pins[i], OUTPUT);
      ports_[i] = portOutputRegister(digitalPinToPort(pins[i]));
      bits_[i] = digitalPinToBitMask(pins[i]);
    }
    noInterrupts();
    timer.controlA = 0;
    timer.controlB = _BV(CS11);
    edge_ = timer.count + kFrame / 2;
    timer.compare = edge_ - kLead;
    timer.flags = _BV(OCF1A);
    timer.mask |= _BV(OCIE1A);
    interrupts();
  }

  // 0 stops the pulses.
  void set(uint8_t servo, uint16_t microseconds) {
    wanted_[servo] = microseconds * (F_CPU / 1000000) / 8;
  }

  // Hands over all that has been set, for the next frame.
  void flush() {
    noInterrupts();
    for (uint8_t i = 0; i < Count; i++) ready_[i] = wanted_[i];
    interrupts();
  }

  // The interrupt comes early and waits for the edge, so that no other one can stretch a pulse.
  __attribute__((always_inline)) void onTimer(volatile uint16_t& count, volatile uint16_t& compare) {
    const uint8_t servo = next_;
    if (servo == 0 && !high_) {
      for (uint8_t i = 0; i < Count; i++) widths_[i] = ready_[i];
      spent_ = 0;
    }
    volatile uint8_t* const port = ports_[servo];
    const uint8_t level = high_ || widths_[servo] == 0 ? *port & ~bits_[servo] : *port | bits_[servo];
    const uint16_t edge = edge_;
    while (int16_t(count - edge) < 0) {}
    *port = level;

    uint16_t wait = high_ || widths_[servo] == 0 ? kGap : widths_[servo];
    if (high_) next_ = servo + 1 == Count ? 0 : servo + 1;
    if (high_ && next_ == 0 && spent_ < kFrame - kGap) wait = kFrame - spent_;
    high_ = !high_;
    spent_ += wait;
    // An edge that came very late must not put the next one in the past.
    edge_ = (uint16_t(count - edge) < kGap - 2 * kLead ? edge : count) + wait;
    compare = edge_ - kLead;
  }

private:
  // In counts of the timer.
  static const uint16_t kFrame = F_CPU / 8 / 50;
  static const uint16_t kLead = 56;
  static const uint16_t kGap = 200;

  volatile uint8_t* ports_[Count];
  uint8_t bits_[Count];
  uint16_t wanted_[Count];
  volatile uint16_t ready_[Count];
  uint16_t widths_[Count];
  uint16_t edge_;
  uint16_t spent_;
  uint8_t next_;
  bool high_;
};
`,
);

/** The statement that sends `steps` to the servo with this place among those on pins. */
export function sendPulse(index: number): string {
  return `servos${Math.floor(index / SERVOS_A_TIMER)}.set(${index % SERVOS_A_TIMER}, steps)`;
}

export function servoWiring(all: readonly Pin[], board: BoardName | 'other'): Wiring {
  const banks = timersOf(board)
    .slice(0, Math.ceil(all.length / SERVOS_A_TIMER))
    .map((n, i) => ({
      n,
      name: `servos${i}`,
      pins: all.slice(i * SERVOS_A_TIMER, (i + 1) * SERVOS_A_TIMER),
    }));
  return {
    headers: { Servos: SERVOS },
    globals: lines(
      banks.map(({ n, name, pins }) => [
        `board::ServoBank<${pins.length}> ${name};`,
        `ISR(TIMER${n}_COMPA_vect) { ${name}.onTimer(TCNT${n}, OCR${n}A); }`,
      ]),
    ),
    startPulses: lines(
      banks.map(({ n, name, pins }) => {
        const timer = `TCCR${n}A, TCCR${n}B, TIMSK${n}, TIFR${n}, TCNT${n}, OCR${n}A`;
        return `${name}.begin({${timer}}, {${pins.join(', ')}});`;
      }),
    ),
    flush: lines(banks.map(({ name }) => `${name}.flush();`)),
  };
}
