import { MAX_TRANSITIONS } from '../engine/switcher.ts';
import { DRAWS } from '../expression/operators.ts';
import { BANNER } from './text.ts';

/** By number in `charon::Fault` and in telemetry, so new kinds go last. */
export const FAULT_KINDS = [
  'none',
  'blocked',
  'property',
  'nan',
  'livelock',
  'loop',
  'writers',
  'input',
  'overflow',
  'watchdog',
  'chip',
  'sensor',
] as const;

export type BoardFaultKind = (typeof FAULT_KINDS)[number];

export const RUNTIME_FILE = 'charon.hpp';

export const RUNTIME = `${BANNER}
// What every generated class needs. It is the same for all models.
#ifndef CHARON_RUNTIME_1_HPP
#define CHARON_RUNTIME_1_HPP

#include <math.h>
#include <stdint.h>

#ifdef __AVR__
#include <avr/pgmspace.h>
#define CHARON_FLASH PROGMEM
#else
#define CHARON_FLASH
#endif

#ifdef __FAST_MATH__
#error "Compile without -ffast-math: it removes the checks for NaN."
#endif

namespace charon {

typedef double Real;
// Wide enough never to wrap.
typedef uint64_t Tick;

// On an AVR a double has 32 bits.
constexpr bool kNarrow = sizeof(Real) < 8;
// Keeps such rounding from making a delay a tick longer.
constexpr Real kForgiveness = kNarrow ? 1 - 4e-7 : 1;
constexpr uint16_t kMostTransitions = ${MAX_TRANSITIONS};

// An emulator's way into a controller. Only its own sketches define it.
struct Probe;

struct Fault {
  enum Kind : uint8_t {
    kNone,
    kBlocked,   // an invariant is false, or no entry transition is enabled
    kProperty,  // an always property or a declared range is false
    kNan,       // a variable is not finite, or a guard or trigger compares NaN
    kLivelock,  // an endless zero-time loop
    kLoop,      // these modes close an algebraic loop
    kWriters,   // two active equations write one variable
    kInput,     // an input is outside its type or range
    kOverflow,  // an integer is too large to count on in 32-bit arithmetic
    kWatchdog,  // the board hung, and was reset
    kChip,      // a PCA9685 does not answer, or has reset
    kSensor,    // an input has had no reading for too long; the place is its slot
  };
  Kind kind = kNone;
  uint16_t agent = 0;  // a Controller::AgentId
  uint16_t place = 0;  // for Controller::placeName
};

// What came of looking for a transition.
enum class Outcome : uint8_t {
  kNone,
  kTaken,
  kRefusable,  // one with a safe mode is enabled: save the state, give a verdict and ask again
};

enum class Verdict : uint8_t { kNone, kTry, kRefuse };

// What all the classes of one controller share.
struct Run {
  Tick now = 0;
  uint16_t agent = 0;  // the one to blame for a fault
  Verdict verdict = Verdict::kNone;
  Fault fault;

  bool failed() const { return fault.kind != Fault::kNone; }

  // The first fault is the one that is kept.
  void fail(Fault::Kind kind, uint16_t place) {
    if (failed()) return;
    fault.kind = kind;
    fault.agent = agent;
    fault.place = place;
  }

  bool waited(Tick since, Tick ticks) const { return now - since >= ticks; }

  bool waitedAbout(Tick since, Real ticks, uint16_t place) {
    if (ticks != ticks) fail(Fault::kNan, place);
    return Real(now - since) >= ticks * kForgiveness;
  }

  bool firesAt(Tick period, Tick phase) const { return now >= phase && (now - phase) % period == 0; }
};

// The coming Euler step of one variable. In 32 bits, what rounding drops is carried to the next
// step, so that a clock that has run for days still advances at its true rate.
class Flow {
public:
  void set(Real step) { step_ = step; }

  void apply(Real& x) {
#if __SIZEOF_DOUBLE__ == 4
    if (step_ == 0) return;
    const Real step = x == last_ ? step_ + carry_ : step_;
    last_ = x + step;
    carry_ = step - (last_ - x);
    x = last_;
#else
    x += step_;
#endif
    step_ = -0.0;  // adding this changes no number, not even -0
  }

private:
  Real step_ = -0.0;
#if __SIZEOF_DOUBLE__ == 4
  Real last_ = 0;
  Real carry_ = 0;
#endif
};

// The value that a variable takes at its agent's next firing.
template <typename T>
class Next {
public:
  void set(T value) {
    value_ = value;
    pending_ = true;
  }

  void apply(T& x) {
    if (pending_) x = value_;
    pending_ = false;
  }

private:
  T value_ = T();
  bool pending_ = false;
};

// Decides, once a tick, whether an agent with a rate or a trigger fires.
class Gate {
public:
  void init(Tick phase) {
    wait_ = phase;
    stage_ = kUncounted;
  }

  void rest() { stage_ = kIdle; }
  void beginTick() { stage_ = kUncounted; }

  // Counts a firing of the parent, and says whether only the trigger is still awaited.
  bool due(Tick every) {
    if (stage_ == kUncounted) {
      stage_ = wait_ == 0 ? kDue : kIdle;
      wait_ = (wait_ == 0 ? every : wait_) - 1;
    }
    return stage_ == kDue;
  }

  // Its children's rates count a beat even while it is switched off.
  void beat() { stage_ = kBeating; }
  bool beats() const { return stage_ >= kBeating; }

  bool fire() {
    if (stage_ != kBeating) return false;
    stage_ = kFired;
    return true;
  }

  bool fired() const { return stage_ == kFired; }

private:
  enum : uint8_t { kUncounted, kIdle, kDue, kBeating, kFired };
  Tick wait_ = 0;
  uint8_t stage_ = kUncounted;
};

// A comparison with NaN would be silently false, so an expression that makes one has no value.
class NanWatch {
public:
  Real operator()(Real operand) {
    if (operand != operand) seen_ = true;
    return operand;
  }

  Real number(Real value) { return clean() ? value : Real(NAN); }
  bool holds(bool value) { return clean() && value; }

  bool decide(bool value, Run& run, uint16_t place) {
    if (clean()) return value;
    run.fail(Fault::kNan, place);
    return false;
  }

private:
  bool clean() {
    const bool seen = seen_;
    seen_ = false;
    return !seen;
  }

  bool seen_ = false;
};

// Equations whose order depends on the modes. Step i reads what the steps sources[first[i]] up to
// sources[first[i + 1] - 1] write.
struct Loop {
  uint16_t size;
  const uint16_t* first;
  const uint16_t* sources;

  // Calls work(i) for each waiting step, writers first. Returns false if some form a cycle.
  template <typename Work>
  bool inOrder(bool* waiting, Work work) const {
    for (;;) {
      bool moved = false, stuck = false;
      for (uint16_t i = 0; i < size; i++) {
        if (!waiting[i]) continue;
        uint16_t source = first[i];
        while (source < first[i + 1] && !waiting[sources[source]]) source++;
        if (source < first[i + 1]) {
          stuck = true;
          continue;
        }
        work(i);
        waiting[i] = false;
        moved = true;
      }
      if (!stuck || !moved) return !stuck;
    }
  }

  bool closes(bool* waiting) const { return !inOrder(waiting, [](uint16_t) {}); }
};

inline bool isFinite(Real x) { return isfinite(x); }
inline bool isWhole(Real x) { return isFinite(x) && floor(x) == x; }
inline bool isCountable(Real x) { return !kNarrow || fabs(x) < 16777216.0; }
inline bool reached(Real clock, Real end) { return clock >= end * kForgiveness; }
inline bool same(bool a, bool b) { return a == b; }

// JavaScript's functions, where C's differ: at NaN, signed zeros and halves.
inline Real square(Real x) { return x * x; }
inline Real signum(Real x) { return x > 0 ? 1 : x < 0 ? -1 : x; }
inline Real minimum(Real a, Real b) { return a != a || a < b || (a == b && signbit(a)) ? a : b; }
inline Real maximum(Real a, Real b) { return a != a || a > b || (a == b && signbit(b)) ? a : b; }

inline Real nearest(Real x) {
  const Real below = floor(x);
  return copysign(x - below >= 0.5 ? below + 1 : below, x);
}

inline Real power(Real base, Real exponent) {
  return fabs(base) == 1 && !isFinite(exponent) ? Real(NAN) : pow(base, exponent);
}

inline Real logBase2(Real x) {
#ifdef __AVR__
  int exponent;
  const Real fraction = frexp(x, &exponent);
  return x > 0 && isFinite(x) ? (exponent - 1) + log(2 * fraction) / M_LN2 : log(x);
#else
  return log2(x);
#endif
}

inline Real wrap(Real x, Real low, Real high) {
  if (x >= low && x < high) return x;
  const Real turn = maximum(high - low, 0);
  const Real y = x - turn * floor((x - low) / turn);
  return y >= high || y < low ? low : y;
}

inline uint32_t mixed(uint32_t h) {
  h = (h ^ h >> 16) * uint32_t(0x85ebca6b);
  h = (h ^ h >> 13) * uint32_t(0xc2b2ae35);
  return h ^ h >> 16;
}

inline Real uniform(Real low, Real high, Real seed, Real draw) {
  if (!isFinite(seed)) return NAN;
  const uint32_t golden = 0x9e3779b9;
  const uint32_t stream = mixed(uint32_t(int32_t(fmod(seed, ${DRAWS}.0))) + golden);
  const Real share = Real(mixed(stream ^ uint32_t(draw) * golden) >> 8) / ${DRAWS}.0;
  return wrap(low + (high - low) * share, low, high);
}

template <typename T>
Real entry(const T* address) {
#ifdef __AVR__
  T value;
  memcpy_P(&value, address, sizeof value);
  return value;
#else
  return *address;
#endif
}

// The last point at or before x; the first if there is none.
template <typename X>
uint16_t pointBefore(Real x, const X* xs, uint16_t points) {
  uint16_t low = 0;
  for (uint16_t high = uint16_t(points - 1); low < high;) {
    const uint16_t middle = uint16_t((low + high + 1) / 2);
    if (entry(xs + middle) <= x) low = middle;
    else high = uint16_t(middle - 1);
  }
  return low;
}

template <typename X, typename Y>
Real lookUpStep(Real x, const X* xs, const Y* ys, uint16_t points) {
  return x != x ? x : entry(ys + pointBefore(x, xs, points));
}

template <typename X, typename Y>
Real lookUp(Real x, const X* xs, const Y* ys, uint16_t points) {
  if (x != x) return x;
  const uint16_t i = pointBefore(x, xs, points);
  const Real start = entry(xs + i), from = entry(ys + i);
  if (x <= start || i + 1 >= points) return from;
  const Real to = entry(ys + i + 1);
  const Real y = from + (to - from) * ((x - start) / (entry(xs + i + 1) - start));
  return (from < to ? y > to : y < to) ? to : y;
}

} // namespace charon

#endif
`;
