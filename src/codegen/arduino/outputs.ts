import { boardHeader } from './header.ts';

/** The same rules as src/hardware/rig/actuators.ts, which a test compares it with. */
export const OUTPUTS = boardHeader(
  'outputs',
  [],
  `
using charon::Real;

enum class Role : uint8_t { kPose, kSpeed, kPower };

// A level is offset + gain * value, clamped. It is in microseconds for a servo, else a share of
// full power. It goes out as a whole number of steps.
struct OutputMap {
  Role role;
  Real gain, offset, lowest, highest;
  Real park;
  Real slew, ramp;  // levels a second: always, and on the way from or to the park pose
  Real stepsALevel;
  int16_t fewestSteps, mostSteps;
};

// Moves the outputs within their limits and rates. Send gets each change.
// Relaxes says whether any can be released during the run.
template <uint8_t Count, OutputMap mapOf(uint8_t output), void Send(uint8_t output, int16_t steps), bool Relaxes>
class Outputs {
public:
  // Puts all but the servos at rest. Those get no pulse yet.
  void begin() {
    for (uint8_t i = 0; i < Count; i++) {
      const OutputMap map = mapOf(i);
      states_[i] = {map.park, map.park, kUnsent, true};
      if (map.role == Role::kPower) send(i, map);
    }
  }

  void aim(uint8_t i, Real value) {
    const OutputMap map = mapOf(i);
    states_[i].target = clamp(map.offset + map.gain * value, map.lowest, map.highest);
  }

  // While it is limp it gets no pulses. It then ramps on from where it was last held.
  void relax(uint8_t i, bool limp) {
    State& state = states_[i];
    if (limp != (state.sent == kLimp)) {
      if (limp) Send(i, 0);
      state.sent = limp ? int16_t(kLimp) : int16_t(kUnsent);
      state.easing = true;
    }
    if (!limp) return;
    const OutputMap map = mapOf(i);
    if (map.role != Role::kPose) state.level = map.park;
    state.target = state.level;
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
      if (map.role != Role::kPose) continue;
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
      if (map.role == Role::kPose) continue;
      states_[i].level = map.park;
      send(i, map);
    }
  }

  void release() {
    for (uint8_t i = 0; i < Count; i++) {
      if (mapOf(i).role != Role::kPower) Send(i, 0);
    }
  }

private:
  static const int16_t kUnsent = -32767, kLimp = -32766;

  struct State {
    Real level, target;
    int16_t sent;
    bool easing;
  };

  static void approach(State& state, const OutputMap& map, Real seconds) {
    const Real most = seconds * (state.easing && map.ramp < map.slew ? map.ramp : map.slew);
    state.level = clamp(state.target, state.level - most, state.level + most);
    if (state.level == state.target) state.easing = false;
  }

  void send(uint8_t i, const OutputMap& map) {
    if (Relaxes && states_[i].sent == kLimp) return;
    const int16_t nearest = int16_t(floor(states_[i].level * map.stepsALevel + 0.5));
    const int16_t steps = clamp(nearest, map.fewestSteps, map.mostSteps);
    if (steps != states_[i].sent) Send(i, steps);
    states_[i].sent = steps;
  }

  State states_[Count > 0 ? Count : 1];
};
`,
);
