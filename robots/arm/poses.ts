// Every angle is a servo's own, in degrees. Change these to fit your arm.

export const JOINTS = ['base', 'shoulder', 'elbow', 'gripper'] as const;

/** Where some joints should go. The others stay where they are. */
export type Pose = Partial<Record<(typeof JOINTS)[number], number>>;

export const MIDDLE = { base: 90 };
export const FEEDER = { base: 40 };
export const BIN = { base: 140 };
export const RAISED = { shoulder: 100, elbow: 90 };
export const LOWERED = { shoulder: 60, elbow: 120 };
export const OPEN = { gripper: 70 };
export const CLOSED = { gripper: 20 };

/** With the shoulder above this, the gripper passes over the feeder and the bin. */
export const CLEARANCE = 90;
