export { mujoco, type PhysicsBinding, type PhysicsOptions } from './binding.ts';
export type { PhysicsResult } from './gauge.ts';
export {
  actuator,
  contact,
  foot,
  imu,
  jointEncoder,
  jointMotor,
  jointPosition,
  jointServo,
  push,
  rangeFinder,
  sensor,
  track,
  type ActuatorOptions,
  type ImuOptions,
  type JointDriveOptions,
  type JointEncoderOptions,
  type Link,
  type Links,
  type PushOptions,
  type RangeFinderOptions,
  type ReadingOptions,
  type TrackOptions,
} from './links.ts';
export { simulate, type SimulateOptions } from './simulate.ts';
