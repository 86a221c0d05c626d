import { boardHeader } from '../../codegen/arduino/header.ts';

export const ENCODER = boardHeader(
  'encoder',
  [],
  `
// Counts every edge of two pins in quadrature, upward when A leads.
class Encoder {
public:
  void begin(bool a, bool b) { phase_ = phaseOf(a, b); }

  // A change of both at once has no direction, and is not counted.
  __attribute__((always_inline)) void onEdge(bool a, bool b) {
    const uint8_t phase = phaseOf(a, b);
    const uint8_t turn = phase - phase_;
    phase_ = phase;
    if (turn & 1) counted_ += turn & 2 ? -1 : 1;
  }

  // Says whether it has moved since the last call. The first call always does.
  bool take() {
    noInterrupts();
    const int32_t counted = counted_;
    interrupts();
    const bool moved = counted != count_ || !taken_;
    count_ = counted;
    taken_ = true;
    return moved;
  }

  int32_t count() const { return count_; }

private:
  __attribute__((always_inline)) static uint8_t phaseOf(bool a, bool b) { return b ? (a ? 2 : 3) : a; }

  volatile int32_t counted_;
  int32_t count_;
  uint8_t phase_;
  bool taken_;
};
`,
);
