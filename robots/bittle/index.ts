// charon sim robots/bittle --physics --view    (the arrow keys steer it)
import { Bittle } from './bittle.ts';

export default Bittle;
export { Bittle };
export { field as environment } from './field.ts';
export { physics } from './physics.ts';
export const period = 0.02;
export const steering = { forward: 'speed', left: 'turn' };
