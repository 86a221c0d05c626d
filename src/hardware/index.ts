export { HardwareError } from './link/medium.ts';
export type { RunReport } from './rig/rig.ts';
export { runOnHardware, type HardwareOptions } from './run.ts';
export { listPorts, type PortInfo } from './link/serial.ts';
export type { BoardAddress } from './choose-medium.ts';
