import { boardHeader } from '../codegen/arduino/header.ts';

/** For the devices whose reading is the width of a pulse. */
export const PULSE_TIMER = boardHeader(
  'pulse_timer',
  [],
  `
// Times the high pulses on a pin from its interrupt, and keeps the last that is of a likely width.
template <uint16_t Shortest, uint16_t Longest>
class PulseTimer {
public:
  // A pulse that is already under way does not count.
  void begin(bool high) { high_ = high; }

  __attribute__((always_inline)) void onEdge(bool high) {
    if (high == high_) return;
    const uint32_t now = micros();
    high_ = high;
    if (high) {
      roseAt_ = now;
      timing_ = true;
    } else if (timing_ && now - roseAt_ >= Shortest && now - roseAt_ <= Longest) {
      latest_ = now - roseAt_;
    }
  }

  // Says whether one has ended since the last call.
  bool take() {
    noInterrupts();
    const uint16_t latest = latest_;
    latest_ = 0;
    interrupts();
    if (latest != 0) microseconds_ = latest;
    return latest != 0;
  }

  uint16_t microseconds() const { return microseconds_; }
  bool high() const { return high_; }

private:
  uint32_t roseAt_;
  volatile uint16_t latest_;
  uint16_t microseconds_;
  volatile bool high_;
  bool timing_;
};
`,
);
