// The twin whose controller is the compiled sketch.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { BoardName } from '../../binding/boards.ts';
import type { CppModel } from '../../codegen/cpp.ts';
import type { System } from '../../elaborate/system.ts';
import { probe } from '../../hardware/emulator/probe.ts';
import { CHIPS, EmulatedUno } from '../../hardware/emulator/uno.ts';
import { HardwareError } from '../../hardware/link/medium.ts';
import type { Frame } from '../../hardware/telemetry/frames.ts';
import type { Clock } from '../../runtime/clock.ts';
import { faultText, modesOfAgentsOn } from '../telemetry-log.ts';
import { explainSwitches, transitionIds, type Instant } from './instant.ts';
import type { Twin } from './twin.ts';

/** Seconds of the board's time between looks at what it has reported, and between turns of the event loop. */
const [SLICE, TURN] = [0.001, 0.02];
/** The sketch's watchdog, which the emulator lacks: before the first tick, and from then on. */
const [SETUP_SECONDS, TICK_SECONDS] = [8, 0.12];

/** How well a sketch kept time. */
export interface BoardTiming {
  /** Deadlines that had passed, and were skipped. */
  readonly overruns: number;
  /** Seconds from reading the inputs until the outputs were sent, interrupts included. */
  readonly tickTime: { readonly mean: number; readonly max: number };
}

export interface Firmware {
  readonly hex: string;
  readonly board: BoardName;
  /** Of the model without its world. */
  readonly system: System;
  readonly members: CppModel['members'];
}

export class OnBoard {
  readonly #uno: EmulatedUno;
  readonly #twin: Twin;
  readonly #system: System;
  readonly #period: number;
  readonly #ids: readonly number[];
  /** Reports that have not been dealt with. */
  readonly #frames: Frame[] = [];
  #last: Frame | undefined;
  #modes: readonly number[] = [];
  #fedAt = 0;
  #readAt = 0;
  #origin = 0;
  readonly #busy = { ticks: 0, total: 0, max: 0 };

  constructor(
    { hex, board, system, members }: Firmware,
    twin: Twin,
    whole: { system: System; period: number },
  ) {
    this.#twin = twin;
    this.#system = system;
    this.#period = whole.period;
    this.#ids = transitionIds(system, whole.system);
    const onBoot = probe(system, members, {
      onReading: () => {
        this.#readAt = this.#uno.time;
        twin.sample();
      },
      onFrame: (frame) => this.#reported(frame),
    });
    this.#uno = new EmulatedUno(hex, { ...CHIPS[board], onBoot });
    this.#uno.onWatchdogFed = () => (this.#fedAt = this.#uno.time);
    twin.connect(this.#uno);
  }

  /** Rejects at a fault of the sketch or of the world. */
  async run(lastTick: number, pace: Clock | undefined, signal: AbortSignal): Promise<void> {
    const { surroundings } = this.#twin;
    let turnedAt = 0;
    while (!signal.aborted) {
      const frame = this.#frames.shift();
      if (surroundings.failure !== undefined) {
        if (this.#last) this.#twin.show(this.#last.tick + 1, this.#instantOf(frame ?? this.#last));
        throw surroundings.failure;
      }
      if (frame === undefined) {
        this.#advance();
        if (this.#uno.time - turnedAt < TURN) continue;
        turnedAt = this.#uno.time;
        await nextTurn();
        continue;
      }
      if (frame.fault) throw new HardwareError(faultText(this.#system, this.#period, frame));
      this.#last = frame;
      this.#twin.takeInputs(frame.tick);
      this.#twin.completed(frame.tick, this.#instantOf(frame), this.#origin);
      if (frame.tick >= lastTick) return;
      if (frame.tick === 0) pace?.start();
      await pace?.untilNextTick();
    }
  }

  timing(): BoardTiming {
    const { ticks, total, max } = this.#busy;
    return {
      overruns: this.#last?.overruns ?? 0,
      tickTime: { mean: total / Math.max(1, ticks), max },
    };
  }

  #advance(): void {
    this.#uno.advance(SLICE);
    if (this.#uno.time - this.#fedAt <= (this.#last ? TICK_SECONDS : SETUP_SECONDS)) return;
    const fault = { kind: 'watchdog', agent: 0, place: 0 } as const;
    const { tick = 0, modes = [] } = this.#last ?? {};
    throw new HardwareError(faultText(this.#system, this.#period, { tick, modes, fault }));
  }

  #reported(frame: Frame): void {
    this.#frames.push(frame);
    // The sketch feeds its watchdog until a deadline, and counts its periods from that one.
    if (frame.tick === 0) this.#origin = this.#fedAt;
    if (frame.tick === 0 || frame.fault) return;
    const seconds = this.#uno.time - this.#readAt;
    this.#busy.ticks++;
    this.#busy.total += seconds;
    this.#busy.max = Math.max(this.#busy.max, seconds);
  }

  #instantOf({ values, modes: reported }: Frame): Instant {
    const modes = modesOfAgentsOn(this.#system, reported);
    const taken = explainSwitches(this.#system, this.#modes, modes);
    this.#modes = modes;
    return {
      values,
      modes,
      taken: taken.map(({ transition }) => ({ transition: this.#ids[transition]! })),
    };
  }
}
