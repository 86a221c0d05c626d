import { boardHeader } from './header.ts';

export const SUPERVISOR = boardHeader(
  'supervisor',
  [],
  `
using charon::Fault;

// A period, with the part of a microsecond in 65536ths so that it does not drift.
struct Period {
  uint32_t microseconds;
  uint16_t fraction;
};

// The steps of a robot's life, whatever controls it: soft start, watching for faults, and parking.
template <typename Robot>
class Supervisor {
protected:
  explicit Supervisor(Robot& robot) : robot_(robot) {}

  // Outputs go to rest. Servos get no pulse yet.
  void connect() {
    if (wasResetByWatchdog() || hasHung()) fault_.kind = Fault::kWatchdog;
    forgetHang();
    armWatchdog();
    robot_.connect();
    dueAt_ = micros();
    robot_.startPulses();
  }

  // Starts the servos at the park pose, and ramps them to the controller's values.
  void engage() {
    robot_.aim();
    robot_.outputs.energise();
    robot_.flush();
    for (uint16_t i = 0; i != Robot::kStartFrames && healthy(); i++) waitFrame();
    while (healthy() && !ease()) waitFrame();
  }

  void park() {
    robot_.halt();
    robot_.outputs.halt();
    while (!ease()) waitFrame();
    for (uint8_t i = 0; i != Robot::kSettleFrames; i++) waitFrame();
    robot_.outputs.release();
    robot_.flush();
  }

  bool healthy() {
    if (fault_.kind == Fault::kNone) fault_ = robot_.fault();
    if (fault_.kind == Fault::kNone && hasHung()) fault_.kind = Fault::kWatchdog;
    if (fault_.kind == Fault::kNone && robot_.lostChip() != 0) {
      fault_.kind = Fault::kChip;
      fault_.place = robot_.lostChip();
    }
    return fault_.kind == Fault::kNone;
  }

  // Returns how many deadlines had passed already. They are skipped. micros() wraps every 71
  // minutes, so only its differences are used.
  uint32_t wait(Period period) {
    uint32_t missed = 0;
    for (;; missed++) {
      fraction_ += period.fraction;
      dueAt_ += period.microseconds + (fraction_ < period.fraction);
      if (int32_t(dueAt_ - micros()) >= 0) break;
    }
    do {
      feedWatchdog();
      robot_.idle(int32_t(dueAt_ - micros()));
    } while (int32_t(dueAt_ - micros()) > 0);
    return missed;
  }

  void waitFrame() { wait({20000, 0}); }

  Robot& robot_;
  Fault fault_;
  uint32_t dueAt_ = 0;

private:
  bool ease() {
    const bool arrived = robot_.outputs.ease(0.02);
    robot_.flush();
    return arrived;
  }

  uint16_t fraction_ = 0;
};
`,
);

export const STANDALONE = boardHeader(
  'standalone',
  ['"Supervisor.hpp"'],
  `
// Runs a robot's own controller: a tick every period, until a fault.
template <typename Robot>
class Standalone : Supervisor<Robot> {
public:
  explicit Standalone(Robot& robot) : Supervisor<Robot>(robot) {}

  void start() {
    this->connect();
    // The pull-ups settle, and sensors give a first reading. Instant 0 comes first, so that a
    // model that cannot start moves nothing.
    do {
      this->waitFrame();
      robot_.read();
    } while (robot_.warming() && healthy());
    if (healthy()) robot_.controller.init();
    if (!healthy()) {
      robot_.halt();
      stop();
    }
    this->engage();
    check();
    finishTick();
  }

  void tick() {
    const uint32_t overruns = overruns_ + this->wait(Robot::period());
    overruns_ = overruns < 0xffff ? overruns : 0xffff;
    if (overruns_ > 0) robot_.light(true);
    robot_.read();
    if (robot_.staleInput() == Robot::kNoInput) robot_.controller.update();
    check();
    robot_.aim();
    finishTick();
  }

private:
  using Supervisor<Robot>::robot_;
  using Supervisor<Robot>::healthy;

  void finishTick() {
    robot_.outputs.follow(robot_.controller.kPeriod);
    robot_.write();
    robot_.flush();
    check();
    robot_.report(overruns_, this->fault_);
  }

  void check() {
    if (healthy()) return;
    this->park();
    stop();
  }

  // Until the board is reset: the light blinks, and the fault is reported twice a second.
  __attribute__((noreturn)) void stop() {
    forgetHang();
    for (bool lit = true;; lit = !lit) {
      robot_.light(lit);
      if (lit) robot_.report(overruns_, this->fault_);
      this->wait({250000, 0});
    }
  }

  uint16_t overruns_ = 0;
};
`,
);
