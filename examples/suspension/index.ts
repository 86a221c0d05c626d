// charon sim examples/suspension --duration 10
// charon verify examples/suspension
// charon sim examples/suspension --duration 20 --set bodyOk=true    (unnoticed, the failure is fatal)
//
// An active suspension loses its track data at 3 s and its body sensor at 6 s. Each time, the
// monitor fades to a controller that can do without.
import { Monitor } from './monitor.ts';

export default Monitor;
export { Plant as environment } from './plant.ts';

export const period = 0.005;
