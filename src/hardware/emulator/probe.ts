// The emulator's end of src/codegen/arduino/probe.ts.
import { avrInstruction, type CPU } from 'avr8js';
import { PROBE, probedSlots } from '../../codegen/arduino/probe.ts';
import type { CppModel } from '../../codegen/cpp.ts';
import { shortestSingle } from '../../codegen/frame.ts';
import { FAULT_KINDS } from '../../codegen/runtime.ts';
import { modalAgents } from '../../elaborate/describe.ts';
import type { System } from '../../elaborate/system.ts';
import type { Frame } from '../telemetry/frames.ts';

const MODES_AT = 11;

export interface ProbeListener {
  /** The sketch is about to read its inputs. */
  onReading(): void;
  onFrame(frame: Frame): void;
}

/** Returns what to call with each CPU that boots. `members` are those of the model's C++. */
export function probe(
  system: System,
  members: CppModel['members'],
  listener: ProbeListener,
): (cpu: CPU) => void {
  const [slots, agents] = [probedSlots(system), modalAgents(system)];
  const placesAt = MODES_AT + 2 * agents.length;
  const bytes = Buffer.alloc(placesAt + 4);
  const values = new Float64Array(system.slots.length);
  const decode = ({ data, dataView, progBytes }: CPU): Frame => {
    const [controller, table] = [bytes.readUInt16LE(placesAt), bytes.readUInt16LE(placesAt + 2)];
    slots.forEach((slot, i) => {
      const at = controller + progBytes[table + 2 * i]! + 256 * progBytes[table + 2 * i + 1]!;
      const value = members[slot]!.type === 'bool' ? data[at]! : dataView.getFloat32(at, true);
      if (!Object.is(Math.fround(values[slot]!), value)) values[slot] = shortestSingle(value);
    });
    const kind = FAULT_KINDS[bytes[6]!]!;
    return {
      tick: bytes.readUInt32LE(0),
      overruns: bytes.readUInt16LE(4),
      fault:
        kind === 'none'
          ? undefined
          : { kind, agent: bytes.readUInt16LE(7), place: bytes.readUInt16LE(9) },
      values: values.slice(),
      modes: agents.map((_, i) => bytes.readUInt16LE(MODES_AT + 2 * i)),
    };
  };
  return (cpu) => {
    let [told, reporting] = [0, false];
    cpu.writeHooks[PROBE.data] = (byte) => void (bytes[told++] = byte);
    cpu.writeHooks[PROBE.control] = (mark) => {
      if (mark === PROBE.reading) listener.onReading();
      reporting = mark === PROBE.begin;
      if (!reporting) return;
      // The report runs inside this one instruction, which is one word long, with no time passing.
      const { cycles } = cpu;
      told = 0;
      for (cpu.pc++; reporting;) avrInstruction(cpu);
      cpu.pc--;
      cpu.cycles = cycles;
      listener.onFrame(decode(cpu));
    };
  };
}
