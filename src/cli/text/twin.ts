import type { System } from '../../elaborate/system.ts';
import { listSome } from '../../errors.ts';
import { resultText } from '../../physics/gauge.ts';
import { departureNote } from '../../runs/twin/departure.ts';
import type { TwinResult } from '../../runs/twin/twin.ts';
import { secondsText } from '../../schedule/timing.ts';
import { errorsText } from './comparison.ts';
import { section } from './summary.ts';

/** How far a twin is from the plain simulation, and what did not go through its pins. */
export function twinText(
  { departure, assumed, unmeasured, unsensed }: TwinResult,
  system: System,
): string {
  const { until, variables, physics } = departure;
  const caveats = [
    [assumed, 'taken to be mounted as the binding says, since the mounting does not list them'],
    [unmeasured, 'read by the world straight from the controller, as no pin carries them'],
    [unsensed, 'set by the world, but no emulated sensor brings them to the controller'],
  ] as const;
  const title = `Departure from the plain simulation up to t = ${secondsText(until)} s`;
  return [
    errorsText(title, variables, system),
    departureNote(departure),
    physics && physics.distance !== null && `In the simulation, the body ${resultText(physics)}.`,
    section(
      'Not tested by the twin',
      caveats.flatMap(([names, what]) =>
        names.length > 0 ? [[`${listSome(names)}: ${what}`]] : [],
      ),
    ),
  ]
    .filter(Boolean)
    .join('\n\n');
}
