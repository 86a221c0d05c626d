export { HardwareError } from './medium.ts';
export type { RunReport } from './rig.ts';
export { runOnHardware, type HardwareOptions } from './run.ts';
export { listPorts, type PortInfo } from './serial.ts';
export type { BoardAddress } from './choose-medium.ts';
