import { isCppWord } from '../../codegen/names.ts';

const OF_SKETCH = `board charon robot Robot supervisor controller outputs send sendSteps mapOf setup loop
  main steppers chips pinger hostLink HostLink`;
const OF_CORE = `analogRead analogWrite boolean byte delay digitalRead digitalWrite exit free index map
  micros millis noTone pinMode pow Print pulseIn rand random Serial shiftIn shiftOut square Stream String
  tone Wire yield`;
const TAKEN: ReadonlySet<string> = new Set(`${OF_SKETCH} ${OF_CORE}`.split(/\s+/));

/** Whether a sketch already has the name, so that no namespace can. */
export function isTaken(name: string): boolean {
  return TAKEN.has(name) || isCppWord(name) || /_model$|^servos\d$/.test(name);
}
