// Keeps a level from 0 to 1 in the EEPROM, through the Arduino library of that name.
#include <Arduino.h>
#include <EEPROM.h>

namespace memory {

// A cell wears out after 100,000 writes, so a level is stored only once it has stood for a second.
const uint32_t kSteadyMilliseconds = 1000;
const uint8_t kErased = 255;

uint8_t atStart, latest;
uint32_t changedAt;

void setup() {
  atStart = latest = EEPROM.read(0) == kErased ? 0 : EEPROM.read(0);
}

bool read(float& level) {
  level = atStart / 250.0;
  return true;
}

void write(float level) {
  const uint8_t now = level * 250 + 0.5;
  if (now != latest) changedAt = millis();
  latest = now;
  if (millis() - changedAt > kSteadyMilliseconds) EEPROM.update(0, latest);
}

void park() { EEPROM.update(0, latest); }

} // namespace memory
