import { boardHeader } from '../../codegen/arduino/header.ts';

export const THERMOCOUPLE = boardHeader(
  'thermocouple',
  [],
  `
// A MAX6675 or MAX31855 on any three pins. It is read between ticks, once it has had time to convert.
template <uint8_t Select, uint8_t Clock, uint8_t Data, uint8_t Bits, uint8_t Shift, uint32_t Faults>
class Thermocouple {
public:
  // With the pull-up, a loose data wire reads as every fault.
  void begin() {
    drive(Select, true);
    drive(Clock, false);
    pinMode(Data, INPUT_PULLUP);
    readAt_ = milliseconds();
  }

  void poll(uint16_t interval) {
    if (milliseconds() - readAt_ < interval) return;
    uint32_t word = 0;
    digitalWrite(Select, LOW);
    for (uint8_t i = 0; i < Bits; i++) {
      digitalWrite(Clock, HIGH);
      word = word << 1 | digitalRead(Data);
      digitalWrite(Clock, LOW);
    }
    digitalWrite(Select, HIGH);
    readAt_ = milliseconds();
    // A chip with no power gives zeros, which must not pass for a cold oven.
    dead_ = word == 0 || (word & Faults) != 0;
    quarters_ = int32_t(word) >> Shift;
    new_ = true;
  }

  // Says whether it has been read since the last call.
  bool take() {
    const bool isNew = new_;
    new_ = false;
    return isNew;
  }

  bool dead() const { return dead_; }
  charon::Real celsius() const { return 0.25 * quarters_; }

private:
  uint32_t readAt_;
  int16_t quarters_;
  bool new_, dead_;
};
`,
);
