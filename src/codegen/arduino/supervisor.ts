import { boardHeader } from './header.ts';

export const SUPERVISOR = boardHeader(
  'supervisor',
  ['<avr/wdt.h>'],
  `
using charon::Fault;

// These outlast a reset. A boot loader may clear the flag that tells of the watchdog, so its
// interrupt, which comes one time-out before the reset, leaves a mark as well.
uint8_t resetFlags __attribute__((section(".noinit")));
volatile uint32_t hangMark __attribute__((section(".noinit")));
const uint32_t kHung = 0x48554e47;

// Runs before the constructors, since the watchdog stays on through its own reset.
__attribute__((naked, used, section(".init3"))) void stopWatchdog() {
  resetFlags = MCUSR;
  MCUSR = 0;
  wdt_disable();
}

ISR(WDT_vect) { hangMark = kHung; }

inline void armWatchdog(uint8_t timeout = WDTO_120MS) {
  wdt_enable(timeout);
  WDTCSR |= _BV(WDIE);
}

const uint16_t kNoInput = 0xffff;

// A period, with the part of a microsecond in 65536ths so that it does not drift.
struct Period {
  uint32_t microseconds;
  uint16_t fraction;
};

// Takes a robot through its life: soft start, a tick every period, and parking on a fault.
template <typename Robot>
class Supervisor {
public:
  explicit Supervisor(Robot& robot) : robot_(robot) {}

  void start() {
    if (resetFlags == _BV(WDRF) || hangMark == kHung) fault_.kind = Fault::kWatchdog;
    hangMark = 0;
    armWatchdog();
    robot_.connect();
    dueAt_ = micros();
    robot_.startPulses();
    // The pull-ups settle, and sensors give a first reading. Instant 0 comes first, so that a
    // model that cannot start moves nothing.
    do {
      wait(kServoFrame);
      robot_.read();
    } while (robot_.warming() && healthy());
    if (healthy()) robot_.controller.init();
    if (!healthy()) {
      robot_.halt();
      stop();
    }
    robot_.aim();
    robot_.outputs.energise();
    robot_.flush();
    for (uint16_t i = 0; i != Robot::kStartFrames; i++) wait(kServoFrame);
    while (healthy() && !ease()) wait(kServoFrame);
    if (!healthy()) park();
    finishTick();
  }

  void tick() {
    const uint32_t overruns = overruns_ + wait(Robot::period());
    overruns_ = overruns < 0xffff ? overruns : 0xffff;
    if (overruns_ > 0) robot_.light(true);
    robot_.read();
    if (robot_.staleInput() == kNoInput) robot_.controller.update();
    if (!healthy()) park();
    robot_.aim();
    finishTick();
  }

private:
  static constexpr Period kServoFrame = {20000, 0};

  void finishTick() {
    robot_.outputs.follow(robot_.controller.kPeriod);
    robot_.write();
    robot_.flush();
    if (!healthy()) park();
    robot_.report(overruns_, fault_);
  }

  bool healthy() {
    if (fault_.kind == Fault::kNone) fault_ = robot_.controller.fault();
    if (fault_.kind == Fault::kNone && hangMark == kHung) fault_.kind = Fault::kWatchdog;
    if (fault_.kind == Fault::kNone && robot_.lostChip() != 0) {
      fault_.kind = Fault::kChip;
      fault_.place = robot_.lostChip();
    }
    if (fault_.kind == Fault::kNone && robot_.staleInput() != kNoInput) {
      fault_.kind = Fault::kSensor;
      fault_.place = robot_.staleInput();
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
      wdt_reset();
      robot_.idle(int32_t(dueAt_ - micros()));
    } while (int32_t(dueAt_ - micros()) > 0);
    return missed;
  }

  bool ease() {
    const bool arrived = robot_.outputs.ease(0.02);
    robot_.flush();
    return arrived;
  }

  __attribute__((noreturn)) void park() {
    robot_.halt();
    robot_.outputs.halt();
    while (!ease()) wait(kServoFrame);
    for (uint8_t i = 0; i != Robot::kSettleFrames; i++) wait(kServoFrame);
    robot_.outputs.release();
    stop();
  }

  // Until the board is reset: the light blinks, and the fault is reported twice a second.
  __attribute__((noreturn)) void stop() {
    robot_.flush();
    hangMark = 0;
    for (bool lit = true;; lit = !lit) {
      robot_.light(lit);
      if (lit) robot_.report(overruns_, fault_);
      wait({250000, 0});
    }
  }

  Robot& robot_;
  Fault fault_;
  uint32_t dueAt_ = 0;
  uint16_t fraction_ = 0;
  uint16_t overruns_ = 0;
};

template <typename Robot>
constexpr Period Supervisor<Robot>::kServoFrame;
`,
);
