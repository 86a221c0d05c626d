// charon sim examples/convoy --duration 10
//
// Shuttles join a convoy of three at the front, in the middle and at the end. A tanker's join would
// close an algebraic loop, and is rolled back. Then two shuttles leave.
import { Convoy } from './convoy.ts';

export default Convoy;
export { Line as environment } from './line.ts';

export const period = 0.02;
