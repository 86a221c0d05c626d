import type { Wiring } from '../../binding/contract/sketch.ts';
import { hex } from '../../binding/pins.ts';
import { SERVO_FRAME } from '../../binding/levels.ts';
import { boardHeader, singleText } from '../../codegen/arduino/header.ts';
import {
  AWAKE,
  DATA_BYTES,
  FIRST_RATE,
  REGISTERS,
  START_SECONDS,
  unitOf,
  type Setup,
} from './chip.ts';
import { biasSamples, type Axis } from './host.ts';

const MPU6050 = boardHeader(
  'mpu6050',
  ['<Wire.h>'],
  `
// One transfer before each tick. The first readings go to find the gyro's bias.
template <uint8_t Address, uint8_t Filter, uint8_t Rates, uint8_t Accelerations, uint8_t BiasSamples>
class Mpu6050 {
public:
  void wake() {
    const uint8_t power[] = {${hex(REGISTERS.power)}, ${AWAKE}};
    const uint8_t config[] = {${hex(REGISTERS.config)}, Filter, Rates, Accelerations};
    awake_ = send(power, sizeof power) && send(config, sizeof config);
    wokenAt_ = milliseconds();
    starting_ = true;
  }

  // A chip that has failed is left alone for a while, so that a stuck bus costs few ticks any time.
  void read() {
    new_ = false;
    if (starting_ && milliseconds() - wokenAt_ < ${1000 * START_SECONDS}) return;
    starting_ = false;
    if (!awake_) return wake();
    const uint8_t where[] = {${hex(REGISTERS.data)}};
    uint8_t any = 0;
    if (send(where, 1) && Wire.requestFrom(Address, uint8_t(${DATA_BYTES})) == ${DATA_BYTES}) {
      for (int16_t& word : words_) {
        const uint8_t high = Wire.read(), low = Wire.read();
        word = high << 8 | low;
        any |= high | low;
      }
    }
    // One that has lost power wakes up asleep, with nothing but zeros.
    if (any == 0) {
      if (++failures_ >= kTries) awake_ = false, failures_ = 0;
      return;
    }
    failures_ = 0;
    if (samples_ < BiasSamples) {
      for (uint8_t i = 0; i < 3; i++) bias_[i] += words_[${FIRST_RATE} + i] * (1.0 / BiasSamples);
      samples_++;
    }
    new_ = samples_ == BiasSamples;
  }

  bool isNew() const { return new_; }

  charon::Real counts(uint8_t word) const {
    return word < ${FIRST_RATE} ? words_[word] : words_[word] - bias_[word - ${FIRST_RATE}];
  }

private:
  static const uint8_t kTries = 3;

  static bool send(const uint8_t* bytes, uint8_t count) {
    Wire.beginTransmission(Address);
    Wire.write(bytes, count);
    return Wire.endTransmission() == 0;
  }

  int16_t words_[${DATA_BYTES / 2}];
  charon::Real bias_[3];
  uint32_t wokenAt_;
  uint8_t samples_, failures_;
  bool awake_, starting_, new_;
};
`,
);

export function imuWiring(setup: Setup, axes: readonly Axis[]): Wiring {
  const name = `imu${setup.address.toString(16)}`;
  // Before the first tick, sensors are read once in each servo frame.
  const parameters = [hex(setup.address), ...setup.config, biasSamples(axes, SERVO_FRAME)];
  return {
    headers: { Mpu6050: MPU6050 },
    globals: `board::Mpu6050<${parameters.join(', ')}> ${name};`,
    connect: `${name}.wake();`,
    read: `${name}.read();`,
    readings: axes.map((input) => ({
      input,
      value: `${singleText(unitOf(setup, input.word))} * ${name}.counts(${input.word})`,
      isNew: `${name}.isNew()`,
    })),
  };
}
