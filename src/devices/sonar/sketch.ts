import { boardHeader } from '../../codegen/arduino/header.ts';

export const SONAR = boardHeader(
  'sonar',
  [],
  `
// Has several sonars ping one at a time, so that none hears another. Their echoes are timed apart.
template <uint8_t Count, uint8_t Milliseconds>
class Pinger {
public:
  void poll(const uint8_t (&triggers)[Count]) {
    if (milliseconds() - pingedAt_ < Milliseconds) return;
    pingedAt_ = milliseconds();
    drive(triggers[next_], true);
    delayMicroseconds(10);
    drive(triggers[next_], false);
    next_ = (next_ + 1) % Count;
  }

private:
  uint32_t pingedAt_;
  uint8_t next_;
};
`,
);
