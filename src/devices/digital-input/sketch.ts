import type { Wiring } from '../../binding/contract/sketch.ts';
import { boardHeader } from '../../codegen/arduino/header.ts';
import type { Switch } from './host.ts';

const DEBOUNCED = boardHeader(
  'debounced',
  [],
  `
// A pin whose level counts once it has lasted for so many milliseconds.
class Debounced {
public:
  void poll(uint8_t pin, uint32_t steady) {
    const bool level = digitalRead(pin);
    const uint32_t now = milliseconds();
    if (level != last_) changedAt_ = now;
    if (!started_ || now - changedAt_ >= steady) value_ = level;
    last_ = level;
    started_ = true;
  }

  bool value() const { return value_; }

private:
  uint32_t changedAt_;
  bool started_, last_, value_;
};
`,
);

export function switchWiring(input: Switch): Wiring {
  const { slot, pin, pullUp, invert, debounce } = input;
  const filter = `filter${slot}`;
  const level = debounce > 0 ? `${filter}.value()` : `digitalRead(${pin})`;
  return {
    connect: `pinMode(${pin}, ${pullUp ? 'INPUT_PULLUP' : 'INPUT'});`,
    readings: [{ input, value: `${invert ? '!' : ''}${level}`, isLevel: true }],
    ...(debounce > 0 && {
      headers: { Debounced: DEBOUNCED },
      globals: `board::Debounced ${filter};`,
      poll: `${filter}.poll(${pin}, ${Math.ceil(debounce * 1000)});`,
    }),
  };
}
