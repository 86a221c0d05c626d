import { Arm } from './arm.ts';
import { Workbench } from './workbench.ts';

export default Arm;
export { Arm, Workbench };
export const period = 0.02;
export const environment = (arm: Arm): Workbench => new Workbench(arm);
