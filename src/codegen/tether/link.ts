import { boardHeader } from '../arduino/header.ts';
import {
  CAUSES,
  DEAD,
  KINDS,
  LIMP,
  STATES,
  STATUS_HEAD_BYTES,
  TETHER_VERSION,
  TUNE_BYTES,
} from './protocol.ts';

const named = (names: readonly string[]): string =>
  names.map((name) => `k${name[0]!.toUpperCase()}${name.slice(1)}`).join(', ');

export const FRAMES = boardHeader(
  'frames',
  [],
  `
// A frame ends in a CRC-32 that starts from a seed. It goes out with its zeros replaced by the
// distance to the next one (COBS), and then a zero, so that any damage costs only that frame.
inline uint32_t checksum(const uint8_t* bytes, uint8_t count, uint32_t seed) {
  uint32_t crc = ~seed;
  while (count-- > 0) {
    crc ^= *bytes++;
    for (uint8_t bit = 0; bit < 8; bit++) crc = crc & 1 ? crc >> 1 ^ 0xedb88320 : crc >> 1;
  }
  return ~crc;
}

template <uint8_t Longest>
class FrameReader {
public:
  // Returns the size of a whole, sound frame, without its checksum; 0 until there is one.
  uint8_t read(uint32_t seed) {
    while (Serial.available() > 0) {
      const uint8_t byte = Serial.read();
      if (byte != 0) {
        if (size_ < sizeof bytes_) bytes_[size_++] = byte;
        continue;
      }
      const uint8_t size = size_;
      size_ = 0;
      if (size < 6 || size == sizeof bytes_) continue;
      uint16_t at = 0;
      while (at < size) {
        const uint8_t distance = bytes_[at];
        bytes_[at] = 0;
        at += distance;
      }
      uint32_t sent;
      memcpy(&sent, bytes_ + size - 4, 4);
      if (at == size && sent == checksum(frame(), size - 5, seed)) return size - 5;
    }
    return 0;
  }

  const uint8_t* frame() const { return bytes_ + 1; }

private:
  uint8_t bytes_[Longest + 6];
  uint8_t size_;
};

// Nothing here ever waits for the serial port.
template <uint8_t Longest>
class FrameWriter {
public:
  bool busy() const { return sent_ < size_; }

  void open() { size_ = sent_ = 1; }

  template <typename T>
  void add(const T& value) {
    memcpy(bytes_ + size_, &value, sizeof value);
    sent_ = size_ += sizeof value;
  }

  void close(uint32_t seed) {
    add(checksum(bytes_ + 1, size_ - 1, seed));
    bytes_[size_] = 0;
    for (uint8_t at = 1, last = 0; at <= size_; at++) {
      if (bytes_[at] != 0) continue;
      bytes_[last] = at - last;
      last = at;
    }
    size_++;
    sent_ = 0;
  }

  void pump() {
    while (busy() && Serial.availableForWrite() > 0) Serial.write(bytes_[sent_++]);
  }

private:
  uint8_t bytes_[Longest + 6];
  uint8_t size_, sent_;
};
`,
);

export const LINK = boardHeader(
  'link',
  ['"Frames.hpp"', '"Outputs.hpp"', '"Supervisor.hpp"'],
  `
enum class State : uint8_t { ${named(STATES)} };
enum class Cause : uint8_t { ${named(CAUSES)} };

const int16_t kLimp = ${LIMP + 1} - 1;

// Counts a sensor's readings, so that the host sees a new one even if a frame is lost.
inline uint8_t counted(uint8_t count, bool isNew, bool isDead) {
  if (isDead) return count | ${DEAD};
  return isNew ? (count & ${DEAD - 1}) % ${DEAD - 1} + 1 : count;
}

// What stands in the controller's place. A host begins a run, tunes each output within the limits
// that were compiled in, and then sets all of them in every frame. Times are in milliseconds.
template <uint8_t Outputs, uint8_t Values, uint8_t ReadingBytes, uint32_t Hash, uint32_t Timeout>
class Link {
public:
  int16_t steps[Outputs > 0 ? Outputs : 1];
  float values[Values > 0 ? Values : 1];
  // Seconds between the host's ticks.
  float period;
  FrameWriter<1 + ${STATUS_HEAD_BYTES} + ReadingBytes + 5> out;

  void poll() {
    while (const uint8_t size = in_.read(Hash)) obey(in_.frame()[0], in_.frame() + 1, size - 1);
    const uint32_t now = milliseconds();
    if (now - heardAt_ > Timeout && heard_) {
      heard_ = false;
      stop(Cause::kSilence);
    }
    if (resting() && !heard_ && !news_ && !out.busy() && now - greetedAt_ >= kGreetingInterval) greet(now);
    out.pump();
  }

  // Whether the host wants the outputs to move.
  bool commanded() const { return commanded_; }
  bool takeSet() { return take(set_); }
  bool takeTick() { return take(ticked_); }

  void enter(State state) {
    state_ = state;
    news_ = true;
  }

  // The first cause is the one that is kept, until the next run begins.
  void stop(Cause cause, uint8_t detail = 0) {
    commanded_ = false;
    if (run_ == 0 || cause_ != Cause::kNone) return;
    cause_ = cause;
    detail_ = detail;
    enter(state_ == State::kWaiting ? State::kStopped : state_);
  }

  // Whether a status should go now. If so, the readings are to be added before closeStatus().
  bool openStatus(bool wanted) {
    if (out.busy() || !(news_ || (wanted && heard_))) return false;
    news_ = false;
    out.open();
    out.add(uint8_t(kVersion | kStatus));
    out.add(run_);
    out.add(uint8_t(uint8_t(state_) << 4 | uint8_t(cause_)));
    out.add(cause_ == Cause::kNone ? tuned_ : detail_);
    return true;
  }

  void closeStatus() { out.close(Hash); }

  OutputMap tuned(uint8_t output, OutputMap map) const {
    if (output >= tuned_) return map;
    const Tune& tune = tunes_[output];
    map.lowest = map.fewestSteps = clamp(tune.fewest, map.fewestSteps, map.mostSteps);
    map.highest = map.mostSteps = clamp(tune.most, map.fewestSteps, map.mostSteps);
    if (map.role != Role::kPower) map.park = clamp(tune.park, map.fewestSteps, map.mostSteps);
    if (tune.slew > 0 && tune.slew < map.slew) map.slew = tune.slew;
    return map;
  }

private:
  enum : uint8_t { ${named(Object.keys(KINDS))}, kVersion = ${TETHER_VERSION} << 4 };
  static const uint8_t kSetBytes = 1 + 2 * Outputs + 4 * Values;
  static const uint8_t kGreetingInterval = 200;

  struct Tune {
    float slew;
    int16_t fewest, most, park;
  };

  bool resting() const { return state_ == State::kWaiting || state_ == State::kStopped; }

  static bool take(bool& flag) {
    const bool was = flag;
    flag = false;
    return was;
  }

  // Its seed is 0, so that a host with another binding or version can read it.
  void greet(uint32_t now) {
    greetedAt_ = now;
    out.open();
    out.add(uint8_t(kVersion | kHello));
    out.add(uint32_t(Hash));
    out.add(run_);
    out.close(0);
  }

  void obey(uint8_t kind, const uint8_t* body, uint8_t size) {
    const bool open = run_ != 0 && cause_ == Cause::kNone;
    if (kind == (kVersion | kBegin) && size == 5) {
      if (body[0] != run_ && resting()) begin(body);
    } else if (kind == (kVersion | kTune) && size == ${TUNE_BYTES}) {
      if (open && body[0] == tuned_ && tuned_ < Outputs) memcpy(tunes_ + tuned_++, body + 1, ${TUNE_BYTES - 1});
      news_ = true;
    } else if (kind == (kVersion | kSet) && size == kSetBytes) {
      if (open && tuned_ == Outputs) set(body);
    } else if (kind == (kVersion | kStop)) {
      stop(Cause::kAsked);
    } else {
      return;
    }
    heardAt_ = milliseconds();
    heard_ = true;
  }

  void begin(const uint8_t* body) {
    run_ = body[0];
    memcpy(&period, body + 1, 4);
    tuned_ = tick_ = 0;
    commanded_ = ticked_ = false;
    cause_ = Cause::kNone;
    enter(State::kWaiting);
  }

  void set(const uint8_t* body) {
    if (body[0] != tick_) ticked_ = true;
    tick_ = body[0];
    memcpy(steps, body + 1, 2 * Outputs);
    memcpy(values, body + 1 + 2 * Outputs, 4 * Values);
    commanded_ = set_ = true;
  }

  FrameReader<1 + (kSetBytes > ${TUNE_BYTES} ? kSetBytes : ${TUNE_BYTES})> in_;
  Tune tunes_[Outputs > 0 ? Outputs : 1];
  uint32_t heardAt_, greetedAt_;
  State state_;
  Cause cause_;
  uint8_t run_, tuned_, tick_, detail_;
  bool heard_, news_, commanded_, set_, ticked_;
};

// Takes a robot through one run of a host after another.
template <typename Robot>
class Tethered : Supervisor<Robot> {
public:
  explicit Tethered(Robot& robot) : Supervisor<Robot>(robot) {}

  void start() { this->connect(); }

  void tick() {
    auto& link = robot_.link();
    idle();
    // The host's silence is a fault of that run only.
    if (fault_.kind == Fault::kInput) fault_ = Fault();
    if (!link.commanded()) return;
    if (healthy()) {
      this->dueAt_ = micros();
      link.enter(State::kStarting);
      robot_.outputs.begin();
      this->engage();
      if (healthy()) link.enter(State::kRunning);
      follow();
      blame();
      link.enter(State::kParking);
      this->dueAt_ = micros();
      this->park();
    }
    blame();
    link.enter(State::kStopped);
  }

private:
  using Supervisor<Robot>::robot_;
  using Supervisor<Robot>::fault_;
  using Supervisor<Robot>::healthy;

  // Slews go on between frames too.
  static const uint16_t kLongestStep = 10000;

  void idle() {
    feedWatchdog();
    robot_.idle(0);
  }

  void follow() {
    for (uint32_t steppedAt = micros(); healthy(); idle()) {
      const uint32_t elapsed = micros() - steppedAt;
      if (!robot_.link().takeSet() && elapsed < kLongestStep) continue;
      steppedAt += elapsed;
      robot_.aim();
      robot_.outputs.follow((elapsed + 1) * 1e-6);
      if (robot_.link().takeTick()) robot_.write();
      robot_.flush();
    }
  }

  void blame() {
    if (fault_.kind == Fault::kChip) robot_.link().stop(Cause::kChip, fault_.place);
    if (fault_.kind == Fault::kWatchdog) robot_.link().stop(Cause::kWatchdog);
  }
};
`,
);
