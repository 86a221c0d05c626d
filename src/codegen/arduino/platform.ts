// All that differs between an AVR and any other board. The rest of the support code calls this.
import { boardHeader } from './header.ts';

const COMMON = `
template <typename T>
T clamp(T x, T low, T high) {
  return x < low ? low : x > high ? high : x;
}

inline void pause(uint32_t microseconds) {
  const uint32_t from = micros();
  while (uint32_t(micros()) - from < microseconds) {}
}
`;

export const AVR_PLATFORM = boardHeader(
  'platform',
  ['<avr/wdt.h>'],
  `
#define CHARON_IN_FLASH PROGMEM

const uint16_t kAnalogTop = 1023;

inline uint32_t milliseconds() { return millis(); }

template <typename T>
T fromFlash(const T* where) {
  T copy;
  memcpy_P(&copy, where, sizeof copy);
  return copy;
}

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

inline void armWatchdog(bool patient = false) {
  if (patient) wdt_enable(WDTO_8S);
  else wdt_enable(WDTO_120MS);
  WDTCSR |= _BV(WDIE);
}

inline void feedWatchdog() { wdt_reset(); }
inline bool wasResetByWatchdog() { return resetFlags == _BV(WDRF); }
inline bool hasHung() { return hangMark == kHung; }
inline void forgetHang() { hangMark = 0; }

// The level is set first, so that the pin shows nothing else as it becomes an output.
inline void drive(uint8_t pin, bool high) {
  digitalWrite(pin, high);
  pinMode(pin, OUTPUT);
}
${COMMON}`,
);

/** Only micros, pinMode, digitalRead, digitalWrite, analogRead, Serial and Wire are on every core. */
export const PORTABLE_PLATFORM = boardHeader(
  'platform',
  ['<string.h>'],
  `
#define CHARON_IN_FLASH

#ifdef ESP32
const uint16_t kAnalogTop = 4095;
#else
const uint16_t kAnalogTop = 1023;
#endif

// It is asked far more often than micros() wraps.
inline uint32_t milliseconds() {
  static uint32_t count, countedAt;
  const uint32_t whole = (uint32_t(micros()) - countedAt) / 1000;
  countedAt += 1000 * whole;
  return count += whole;
}

template <typename T>
T fromFlash(const T* where) {
  return *where;
}

// No two of these cores have the same watchdog, so there is none.
inline void armWatchdog(bool = false) {}
inline void feedWatchdog() {}
inline bool wasResetByWatchdog() { return false; }
inline bool hasHung() { return false; }
inline void forgetHang() {}

// Some cores ignore a write until the pin is an output, and some would show a low first without one.
inline void drive(uint8_t pin, bool high) {
  static uint32_t isOutput[8];
  digitalWrite(pin, high ? HIGH : LOW);
  if (isOutput[pin / 32] >> pin % 32 & 1) return;
  isOutput[pin / 32] |= uint32_t(1) << pin % 32;
  pinMode(pin, OUTPUT);
  digitalWrite(pin, high ? HIGH : LOW);
}
${COMMON}`,
);
