// The balancer with its gains as inputs, for `charon tune`. README.md has the command.
import Balancer from './robot.ts';

export default new Balancer((robot) => [robot.input('kp', 4), robot.input('kd', 0.25)]);
export { period, physics } from './robot.ts';
