export { bind, type Binding, type BindingOptions, type Channels } from './binding.ts';
export type { Channel } from './channels.ts';
export type { Pin } from './contract/bound.ts';

// One line for each device. A device's index.ts exports only what is public.
export * from '../devices/analog-input/index.ts';
export * from '../devices/component/index.ts';
export * from '../devices/constant/index.ts';
export * from '../devices/custom-part/index.ts';
export * from '../devices/digital-input/index.ts';
export * from '../devices/digital-output/index.ts';
export * from '../devices/encoder/index.ts';
export * from '../devices/health/index.ts';
export * from '../devices/hooks/index.ts';
export * from '../devices/motor/index.ts';
export * from '../devices/mpu6050/index.ts';
export * from '../devices/mqtt/index.ts';
export * from '../devices/pca9685/index.ts';
export * from '../devices/pulse-input/index.ts';
export * from '../devices/pwm-output/index.ts';
export * from '../devices/servo/index.ts';
export * from '../devices/sonar/index.ts';
export * from '../devices/stepper/index.ts';
export * from '../devices/thermocouple/index.ts';
