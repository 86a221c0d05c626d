import type { Wiring } from '../../binding/contract/sketch.ts';
import { hex } from '../../binding/pins.ts';
import { boardHeader } from '../../codegen/arduino/header.ts';
import { lines } from '../../codegen/text.ts';
import { CHIP_CHECK_INTERVAL, type Chip } from './chip.ts';

const CHIPS = boardHeader(
  'chips',
  ['<Wire.h>'],
  `
// The PCA9685s on the I2C bus. Neighbouring channels go out in one transfer.
class Chips {
public:
  // A chip keeps its outputs through a reset of the board, so they are switched off first.
  void start(uint8_t address, uint8_t prescale) {
    switchOff(address);
    store(address, kMode1, kSleep | kAutoIncrement);
    store(address, kPrescale, prescale);
    store(address, kMode2, kTotemPole);
    store(address, kMode1, kAutoIncrement);
    pause(10000);
    if (load(address, kPrescale) != prescale) lose(address);
  }

  // One that has lost power wakes up asleep; one that has lost a wire does not answer.
  void check(uint8_t address) {
    if ((load(address, kMode1) & ~kRestart) != kAutoIncrement) lose(address);
  }

  void switchOff(uint8_t address) { store(address, kAllOff, kFull); }

  // The channel is high for so many of the 4096 counts in a frame.
  void set(uint8_t address, uint8_t channel, uint16_t counts) {
    if (address != address_ || channel != channel_ || queued_ == kMostQueued) flush();
    if (queued_++ == 0) {
      Wire.beginTransmission(address);
      Wire.write(uint8_t(kFirstChannel + 4 * channel));
    }
    const uint16_t on = counts >= 4096 ? kFull << 8 : 0;
    const uint16_t off = counts >= 4096 ? 0 : counts == 0 ? kFull << 8 : counts;
    const uint8_t bytes[] = {uint8_t(on), uint8_t(on >> 8), uint8_t(off), uint8_t(off >> 8)};
    Wire.write(bytes, sizeof bytes);
    address_ = address;
    channel_ = channel + 1;
  }

  void flush() {
    if (queued_ > 0 && Wire.endTransmission() != 0) lose(address_);
    queued_ = 0;
  }

  // The address of the first chip that failed, or 0.
  uint8_t lost() const { return lost_; }

private:
  enum : uint8_t { kMode1 = 0, kMode2 = 1, kFirstChannel = 6, kAllOff = 0xfd, kPrescale = 0xfe };
  static const int kSleep = 0x10, kAutoIncrement = 0x20, kRestart = 0x80;
  static const int kTotemPole = 0x04, kFull = 0x10;
  // Wire's buffer holds 32 bytes.
  static const uint8_t kMostQueued = 7;

  void lose(uint8_t address) {
    if (lost_ == 0) lost_ = address;
  }

  void store(uint8_t address, uint8_t where, uint8_t value) {
    Wire.beginTransmission(address);
    Wire.write(where);
    Wire.write(value);
    if (Wire.endTransmission() != 0) lose(address);
  }

  int load(uint8_t address, uint8_t where) {
    Wire.beginTransmission(address);
    Wire.write(where);
    if (Wire.endTransmission() != 0 || Wire.requestFrom(address, uint8_t(1)) != 1) return -1;
    return Wire.read();
  }

  uint8_t address_, channel_, queued_, lost_;
};
`,
);

export function chipWiring(chips: readonly Chip[]): Wiring {
  return {
    headers: { Chips: CHIPS },
    globals: lines('board::Chips chips;', 'uint32_t chipsCheckedAt;'),
    connect: lines(
      chips.map(({ address, prescale }) => [
        'board::feedWatchdog();',
        `chips.start(${hex(address)}, ${prescale});`,
      ]),
    ),
    flush: lines(
      'chips.flush();',
      `if (board::milliseconds() - chipsCheckedAt >= ${CHIP_CHECK_INTERVAL * 1000}) {`,
      'chipsCheckedAt = board::milliseconds();',
      chips.map(({ address }) => `chips.check(${hex(address)});`),
      '}',
    ),
    lostChip: 'chips.lost()',
  };
}
