import type { Bound } from '../../binding/contract/bound.ts';
import type { Board, Readings } from '../../binding/contract/host.ts';
import { isFirmata } from '../../binding/contract/io.ts';

/** Its value is `offset + gain * share of full scale`. */
export interface Voltage extends Bound {
  /** 0 for A0. */
  readonly channel: number;
  readonly gain: number;
  readonly offset: number;
  readonly median: number;
  readonly smooth: number;
}

export function listenToVoltage(
  { channel, gain, offset, median, smooth }: Voltage,
  board: Board,
  sensor: Readings,
): void {
  const { io, time, sampling, timeout } = board;
  const fullScale = io.RESOLUTION?.ADC ?? 1023;
  const window: number[] = [];
  let filtered: number | undefined;
  let lastAt = 0;
  // Other plugins may report only changes. A silent board is noticed first.
  if (isFirmata(io)) sensor.staleAfter = 2 * (timeout + sampling) + 0.1;
  io.pinMode(channel, io.MODES.ANALOG);
  io.analogRead(channel, (raw) => {
    if (!Number.isFinite(raw) || !board.alive) return;
    if (window.push(Math.min(raw / fullScale, 1)) > median) window.shift();
    const middle = window.toSorted((a, b) => a - b)[window.length >> 1]!;
    const elapsed = isFirmata(io) ? sampling : time.now() - lastAt;
    lastAt = time.now();
    const kept = smooth > 0 ? Math.exp(-elapsed / smooth) : 0;
    filtered = middle + kept * ((filtered ?? middle) - middle);
    sensor.take(offset + gain * filtered);
  });
}
