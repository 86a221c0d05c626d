import type { SketchPlan, Wiring } from '../../binding/contract/sketch.ts';
import { boardHeader, singleText } from '../../codegen/arduino/header.ts';
import type { Voltage } from './host.ts';

const FILTERED = boardHeader(
  'filtered',
  [],
  `
using charon::Real;

// A voltage as a share of full scale: the median of some samples, then a first-order lag.
template <uint8_t Median>
class Filtered {
public:
  void poll(uint8_t channel, uint32_t microseconds, Real smooth) {
    const uint32_t now = micros();
    const bool first = count_ == 0;
    if (!first && now - dueAt_ >= 0x80000000) return;
    dueAt_ = (first || now - dueAt_ >= microseconds ? now : dueAt_) + microseconds;
    window_[next_] = analogRead(channel);
    next_ = (next_ + 1) % Median;
    if (count_ < Median) count_++;
    const Real middle = median() / Real(kAnalogTop);
    const Real kept = first || smooth == 0 ? 0 : exp((now - sampledAt_) * -1e-6 / smooth);
    value_ = middle + kept * (value_ - middle);
    sampledAt_ = now;
  }

  Real value() const { return value_; }

private:
  // The least sample that more than half of them do not exceed.
  uint16_t median() const {
    uint16_t best = kAnalogTop;
    for (uint8_t i = 0; i < count_; i++) {
      if (window_[i] >= best) continue;
      uint8_t within = 0;
      for (uint8_t j = 0; j < count_; j++) within += window_[j] <= window_[i];
      if (within > count_ / 2) best = window_[i];
    }
    return best;
  }

  uint16_t window_[Median];
  uint8_t count_, next_;
  uint32_t dueAt_, sampledAt_;
  Real value_;
};
`,
);

export function voltageWiring(input: Voltage, plan: SketchPlan): Wiring {
  const { slot, channel, gain, offset, median, smooth } = input;
  const filter = `filter${slot}`;
  const filtered = median > 1 || smooth > 0;
  const share = filtered
    ? `${filter}.value()`
    : `(analogRead(A${channel}) / charon::Real(board::kAnalogTop))`;
  return {
    readings: [{ input, value: `${singleText(offset)} + ${singleText(gain)} * ${share}` }],
    ...(filtered && {
      headers: { Filtered: FILTERED },
      globals: `board::Filtered<${median}> ${filter};`,
      poll: `${filter}.poll(A${channel}, ${Math.round(plan.sampling * 1e6)}, ${singleText(smooth)});`,
    }),
  };
}
