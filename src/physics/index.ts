export { mujoco, type PhysicsBinding, type PhysicsOptions } from './binding.ts';
export type { PhysicsResult } from './gauge.ts';
export {
  actuator,
  contact,
  foot,
  jointMotor,
  jointPosition,
  jointServo,
  sensor,
  track,
  type ActuatorOptions,
  type JointDriveOptions,
  type Link,
  type Links,
  type ReadingOptions,
  type TrackOptions,
} from './links.ts';
export { simulate, type SimulateOptions } from './simulate.ts';
