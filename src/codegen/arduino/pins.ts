import { boardHeader } from './header.ts';

/** The same rules as src/hardware/actuators.ts, which a test compares it with. */
export const OUTPUTS = boardHeader(
  'outputs',
  [],
  `
using charon::Real;

enum class Kind : uint8_t { kServo, kContinuousServo, kOther };

// A level is offset + gain * value, clamped. It is in microseconds for a servo, else a share of
// full power. It goes out as a whole number of steps.
struct OutputMap {
  Kind kind;
  Real gain, offset, lowest, highest;
  Real park;
  Real slew, ramp;  // levels a second: always, and on the way from or to the park pose
  Real stepsALevel;
  int16_t fewestSteps, mostSteps;
};

// Moves the outputs within their limits and rates. Maps is in flash. Send gets each change.
template <uint8_t Count, const OutputMap* Maps, void Send(uint8_t output, int16_t steps)>
class Outputs {
public:
  // Puts all but the servos at rest. Those get no pulse yet.
  void begin() {
    for (uint8_t i = 0; i < Count; i++) {
      const OutputMap map = mapOf(i);
      states_[i] = {map.park, map.park, kUnsent, true};
      if (map.kind == Kind::kOther) send(i, map);
    }
  }

  void aim(uint8_t i, Real value) {
    const OutputMap map = mapOf(i);
    states_[i].target = clamp(map.offset + map.gain * value, map.lowest, map.highest);
  }

  // Starts the pulses, at the park pose.
  void energise() {
    for (uint8_t i = 0; i < Count; i++) send(i, mapOf(i));
  }

  // One step of everything towards the model's values.
  void follow(Real seconds) {
    for (uint8_t i = 0; i < Count; i++) {
      const OutputMap map = mapOf(i);
      approach(states_[i], map, seconds);
      send(i, map);
    }
  }

  // One step of the servos alone, at their ramps. Says whether all have arrived.
  bool ease(Real seconds) {
    bool arrived = true;
    for (uint8_t i = 0; i < Count; i++) {
      const OutputMap map = mapOf(i);
      if (map.kind != Kind::kServo) continue;
      states_[i].easing = true;
      approach(states_[i], map, seconds);
      if (states_[i].easing) arrived = false;
      send(i, map);
    }
    return arrived;
  }

  // Stops all that turns, heats or shines at once, and aims the servos at the park pose.
  void halt() {
    for (uint8_t i = 0; i < Count; i++) {
      const OutputMap map = mapOf(i);
      states_[i].target = map.park;
      if (map.kind == Kind::kServo) continue;
      states_[i].level = map.park;
      send(i, map);
    }
  }

  void release() {
    for (uint8_t i = 0; i < Count; i++) {
      if (mapOf(i).kind != Kind::kOther) Send(i, 0);
    }
  }

private:
  static const int16_t kUnsent = -32767;

  struct State {
    Real level, target;
    int16_t sent;
    bool easing;
  };

  static OutputMap mapOf(uint8_t i) {
    OutputMap map;
    memcpy_P(&map, Maps + i, sizeof map);
    return map;
  }

  static Real clamp(Real x, Real low, Real high) { return x < low ? low : x > high ? high : x; }

  static void approach(State& state, const OutputMap& map, Real seconds) {
    const Real most = seconds * (state.easing && map.ramp < map.slew ? map.ramp : map.slew);
    state.level = clamp(state.target, state.level - most, state.level + most);
    if (state.level == state.target) state.easing = false;
  }

  void send(uint8_t i, const OutputMap& map) {
    const int16_t nearest = int16_t(floor(states_[i].level * map.stepsALevel + 0.5));
    const int16_t steps = constrain(nearest, map.fewestSteps, map.mostSteps);
    if (steps != states_[i].sent) Send(i, steps);
    states_[i].sent = steps;
  }

  State states_[Count > 0 ? Count : 1];
};

// The level is set first, so that the pin shows nothing else as it becomes an output.
inline void drive(uint8_t pin, bool high) {
  digitalWrite(pin, high);
  pinMode(pin, OUTPUT);
}

const uint8_t kNoPin = 255;

// Off before on, so that the two direction pins are never high together.
inline void driveMotor(uint8_t pin, uint8_t forward, uint8_t backward, int16_t steps) {
  if (steps == 0) analogWrite(pin, 0);
  if (forward != kNoPin && steps <= 0) drive(forward, false);
  if (backward != kNoPin) drive(backward, steps < 0);
  if (forward != kNoPin && steps > 0) drive(forward, true);
  analogWrite(pin, steps < 0 ? -steps : steps);
}
`,
);

export const INPUTS = boardHeader(
  'inputs',
  [],
  `
using charon::Real;

// A pin whose level counts once it has lasted for so many milliseconds.
class Debounced {
public:
  void poll(uint8_t pin, uint32_t milliseconds) {
    const bool level = digitalRead(pin);
    const uint32_t now = millis();
    if (level != last_) changedAt_ = now;
    if (!started_ || now - changedAt_ >= milliseconds) value_ = level;
    last_ = level;
    started_ = true;
  }

  bool value() const { return value_; }

private:
  uint32_t changedAt_;
  bool started_, last_, value_;
};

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
    const Real middle = median() / 1023.0;
    const Real kept = first || smooth == 0 ? 0 : exp((now - sampledAt_) * -1e-6 / smooth);
    value_ = middle + kept * (value_ - middle);
    sampledAt_ = now;
  }

  Real value() const { return value_; }

private:
  // The least sample that more than half of them do not exceed.
  uint16_t median() const {
    uint16_t best = 1023;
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
