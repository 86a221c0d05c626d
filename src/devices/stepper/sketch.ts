import type { Bound, Pin } from '../../binding/contract/bound.ts';
import type { SketchPlan, Wiring } from '../../binding/contract/sketch.ts';
import { boardHeader, singleText } from '../../codegen/arduino/header.ts';
import { lines } from '../../codegen/text.ts';
import { timersOf } from '../servo/sketch.ts';

export interface Axis extends Bound {
  readonly step: Pin;
  readonly direction: Pin;
  readonly enable: Pin | undefined;
  readonly stepsPerUnit: number;
}

const [SPREAD, LONGEST_MOVE] = [1.25, 10];
export const LONGEST_PERIOD = LONGEST_MOVE / SPREAD;
/** Counts of the timer that the interrupt takes for each axis. */
const AXIS_COUNTS = 30;

/**
 * The seconds that a tick's steps are spread over. It is more than a period, so that a tick that
 * takes longer than the last changes the speed a little and leaves no gap.
 */
export function moveSeconds(period: number): number {
  return Math.min(SPREAD * period, LONGEST_MOVE);
}

const STEPPERS = boardHeader(
  'steppers',
  ['<util/delay.h>'],
  `
using charon::Real;

// After each tick, every axis moves in a straight line from where it is to the model's position,
// and would get there a span later. It steps as that line crosses each half step, so the steps are
// even however few a tick has. Times are in counts of a 16-bit timer that runs freely.
template <uint8_t Count>
class Steppers {
public:
  struct Timer {
    volatile uint16_t& count;
    volatile uint16_t& compare;
  };

  void attach(uint8_t i, uint8_t step, uint8_t direction) {
    drive(step, false);
    drive(direction, false);
    axes_[i].stepPort = portOutputRegister(digitalPinToPort(step));
    axes_[i].stepBit = digitalPinToBitMask(step);
    axes_[i].directionPort = portOutputRegister(digitalPinToPort(direction));
    axes_[i].directionBit = digitalPinToBitMask(direction);
  }

  // The first position is where the motor is taken to be. What is over mostSteps waits its turn.
  void aim(Timer timer, uint8_t i, Real steps, Real mostSteps, uint32_t span) {
    Line& line = lines_[i];
    Axis& axis = axes_[i];
    noInterrupts();
    const uint32_t now = clock(timer);
    const int32_t position = axis.position;
    interrupts();
    if (!line.started) line = {steps - position, Real(position), Real(position), now, true};

    const uint32_t elapsed = now - line.startedAt;
    const Real from = elapsed >= span ? line.to : line.from + (line.to - line.from) * (elapsed * (1.0 / span));
    const Real wanted = steps - line.origin;
    line.to = clamp(wanted, from - mostSteps, from + mostSteps);
    line.from = from;
    line.startedAt = now;
    const int32_t target = lround(line.to);
    const int8_t way = target < position ? -1 : 1;
    const Real distance = way * (line.to - from);
    const Real perStep = span / (distance > kCreep ? distance : kCreep);
    const Real first = (way * (position - from) + 0.5) * perStep;
    const uint32_t soonest = span / mostSteps / 2;
    const uint32_t interval = perStep < span ? perStep : span;
    const uint32_t dueAt = now + (distance < kCreep || first < 0 ? 0 : first < span ? uint32_t(first) : span);

    // It may have stepped meanwhile.
    noInterrupts();
    const int8_t ahead = way * int8_t(axis.position - position);
    axis.forward = target > axis.position;
    if (target != axis.position) {
      if (axis.forward) *axis.directionPort |= axis.directionBit;
      else *axis.directionPort &= ~axis.directionBit;
    }
    axis.target = target;
    axis.interval = interval;
    axis.dueAt = dueAt;
    for (int8_t n = 0; n < ahead; n++) axis.dueAt += interval;
    axis.soonest = soonest;
    if (now - axis.steppedAt > span + soonest) axis.steppedAt = now - span - soonest;
    timer.compare = timer.count + kLead;
    interrupts();
  }

  void halt() {
    noInterrupts();
    for (Axis& axis : axes_) axis.target = axis.position;
    interrupts();
    for (Line& line : lines_) line.started = false;
  }

  __attribute__((always_inline)) void onTimer(Timer timer) {
    const uint32_t now = clock(timer);
    uint16_t sleep = kLongestSleep;
    for (Axis& axis : axes_) {
      if (axis.position == axis.target) continue;
      // One that is behind catches up at no more than twice its top rate.
      if (int32_t(axis.dueAt - axis.steppedAt) < int32_t(axis.soonest)) axis.dueAt = axis.steppedAt + axis.soonest;
      if (int32_t(axis.dueAt - now) < kEarly) {
        *axis.stepPort |= axis.stepBit;
        axis.position += axis.forward ? 1 : -1;
        axis.steppedAt = now;
        axis.dueAt += axis.interval;
        _delay_us(1);
        *axis.stepPort &= ~axis.stepBit;
      }
      const int32_t wait = axis.dueAt - now;
      if (wait < sleep) sleep = wait < 0 ? 0 : wait;
    }
    const uint16_t spent = timer.count - uint16_t(now) + kLead;
    timer.compare = uint16_t(now) + (sleep > spent ? sleep : spent);
  }

private:
  // Time enough to leave the interrupt and let others in, and for a driver to see the direction.
  static const uint8_t kLead = 24;
  static const int8_t kEarly = 8;
  static const uint16_t kLongestSleep = 0x4000;
  static constexpr Real kCreep = 1e-3;

  struct Axis {
    volatile uint8_t *stepPort, *directionPort;
    uint8_t stepBit, directionBit;
    bool forward;
    int32_t position, target;
    uint32_t dueAt, steppedAt, interval, soonest;
  };

  // In steps from the origin.
  struct Line {
    Real origin, from, to;
    uint32_t startedAt;
    bool started;
  };

  // The timer, in 32 bits. Interrupts are off, and it is asked more often than the timer wraps.
  __attribute__((always_inline)) uint32_t clock(Timer timer) {
    return clock_ += uint16_t(timer.count - uint16_t(clock_));
  }

  Axis axes_[Count];
  Line lines_[Count];
  uint32_t clock_;
};
`,
);

/** They share the first of the servos' timers, and use its second comparator. */
export function stepperWiring(
  axes: readonly Axis[],
  topRate: (axis: Axis) => number,
  plan: SketchPlan,
): Wiring {
  const [n] = timersOf(plan.board);
  const timer = `{TCNT${n}, OCR${n}B}`;
  const seconds = `charon::minimum(${SPREAD} * ${plan.tick}, ${LONGEST_MOVE})`;
  const counts = `uint32_t(F_CPU / 8 * ${seconds})`;
  const enables = [...new Set(axes.flatMap(({ enable }) => enable ?? []))];
  return {
    headers: { Steppers: STEPPERS },
    globals: lines(
      `board::Steppers<${axes.length}> steppers;`,
      `ISR(TIMER${n}_COMPB_vect) {`,
      axes.length > 1 && [
        "// A servo's edge goes first.",
        `if (TIMSK${n} & _BV(OCIE1A) && uint16_t(OCR${n}A - TCNT${n} + 16) < ${16 + AXIS_COUNTS * (axes.length - 1)}) {`,
        `OCR${n}B = OCR${n}A + 48;`,
        'return;',
        '}',
      ],
      `steppers.onTimer(${timer});`,
      '}',
    ),
    connect: lines(
      enables.map((pin) => `board::drive(${pin}, true);`),
      axes.map(({ step, direction }, i) => `steppers.attach(${i}, ${step}, ${direction});`),
    ),
    startPulses: lines(`TCCR${n}A = 0;`, `TCCR${n}B = _BV(CS11);`, `TIMSK${n} |= _BV(OCIE1B);`),
    write: lines(
      enables.map((pin) => `digitalWrite(${pin}, LOW);`),
      axes.map((axis, i) => {
        const steps = `${singleText(axis.stepsPerUnit)} * ${plan.value(axis)}`;
        return `steppers.aim(${timer}, ${i}, ${steps}, ${singleText(topRate(axis))} * ${seconds}, ${counts});`;
      }),
    ),
    halt: lines(
      'steppers.halt();',
      enables.map((pin) => `digitalWrite(${pin}, HIGH);`),
    ),
  };
}
