// charon run examples/hardware/hooks --binding examples/hardware/hooks/binding.ts
//
// No wiring: hooks tie variables to any function, so this needs no board.
import { loadavg } from 'node:os';
import { bind, readHook, writeHook } from 'charon-ts/binding';
import type Watch from './index.ts';

export default bind((watch: Watch) => [
  readHook(watch.load, () => loadavg()[0]),
  writeHook(watch.alarm, (on) => console.log(on ? 'busy' : 'calm'), { park: false }),
]);
