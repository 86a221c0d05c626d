// How an emulator looks into a sketch. It stops its clock while the sketch reports, and the model's
// values are found through a table, so the sketch keeps the timing and nearly the size of the real one.
import { modalAgents } from '../../elaborate/describe.ts';
import type { System } from '../../elaborate/system.ts';
import type { CppModel } from '../cpp.ts';
import { lines } from '../text.ts';

/** Addresses of GPIOR0 and GPIOR1, which no core uses, and what the first is set to. */
export const PROBE = { control: 0x3e, data: 0x4a, reading: 1, begin: 2, end: 3 } as const;

/**
 * A report has the tick (4 bytes), the overruns (2), the fault (5), 2 for each mode, and the addresses
 * of the controller (2) and of a table in flash (2). That has the offset of each of these slots.
 */
export function probedSlots({ variables }: System): number[] {
  return [...new Set(variables.map(({ slot }) => slot))];
}

export interface ProbeCode {
  readonly globals: string;
  /** Statements: as the inputs are read, and after a tick. */
  readonly read: string;
  readonly report: string;
}

export function probeCode(system: System, { members }: CppModel): ProbeCode {
  const offsets = probedSlots(system).map(
    (slot) => `__builtin_offsetof(Controller, ${members[slot]!.path}),`,
  );
  const mark = (value: number): string =>
    `asm volatile("out %0, %1" : : "I"(_SFR_IO_ADDR(GPIOR0)), "r"(uint8_t(${value})) : "memory");`;
  return {
    globals: lines(
      'struct charon::Probe {',
      'static const uint16_t kOffsets[];',
      '__attribute__((noinline)) static void tell(const void* where, uint8_t bytes) {',
      'for (uint8_t i = 0; i < bytes; i++) GPIOR1 = static_cast<const uint8_t*>(where)[i];',
      '}',
      '__attribute__((noinline)) static void report(const Controller& controller, uint16_t overruns, const Fault& fault) {',
      mark(PROBE.begin),
      'tell(&controller.run.now, 4);',
      'tell(&overruns, 2);',
      'tell(&fault, 5);',
      modalAgents(system).map(
        ({ id }) =>
          `overruns = controller.modeIndex(Controller::AgentId(${id})), tell(&overruns, 2);`,
      ),
      'const void* const places[] = {&controller, kOffsets};',
      'tell(places, 4);',
      mark(PROBE.end),
      '}',
      '};',
      'const uint16_t charon::Probe::kOffsets[] PROGMEM = {',
      offsets,
      '0};',
    ),
    read: mark(PROBE.reading),
    report:
      'void report(uint16_t overruns, const charon::Fault& trouble) { charon::Probe::report(controller, overruns, trouble); }',
  };
}
