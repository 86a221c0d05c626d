import { FRAME_START, FRAME_VERSION } from '../frame.ts';
import { boardHeader } from './header.ts';

export const TELEMETRY = boardHeader(
  'telemetry',
  [],
  `
// One frame of Size bytes, sent between ticks. Nothing here ever waits for the serial port.
template <uint16_t Size>
class Telemetry {
public:
  // Returns false, and the frame is left out, if the last one is still going.
  bool open(uint32_t model, charon::Tick tick, uint16_t overruns, const charon::Fault& fault) {
    if (sent_ < size_) return false;
    const uint8_t start[] = {${[...FRAME_START, FRAME_VERSION].join(', ')}};
    sent_ = size_ = 0;
    add(start);
    add(Size);
    add(model);
    append(&tick, 6);
    add(overruns);
    add(fault.kind);
    add(fault.agent);
    add(fault.place);
    return true;
  }

  template <typename T>
  void add(const T& value) {
    append(&value, sizeof value);
  }

  void close() {
    uint16_t crc = 0xffff;
    for (uint16_t i = 0; i < size_; i++) {
      uint8_t mixed = bytes_[i] ^ uint8_t(crc);
      mixed ^= mixed << 4;
      crc = (uint16_t(mixed) << 8 | crc >> 8) ^ (mixed >> 4) ^ (uint16_t(mixed) << 3);
    }
    add(crc);
  }

  // A byte at a time, so that a tick never starts late for it.
  void pump() {
    if (sent_ < size_ && Serial.availableForWrite() > 0) Serial.write(bytes_[sent_++]);
  }

private:
  __attribute__((noinline)) void append(const void* value, uint8_t size) {
    memcpy(bytes_ + size_, value, size);
    size_ += size;
  }

  uint8_t bytes_[Size];
  uint16_t size_, sent_;
};
`,
);
