import type { Timing } from '../../runs/hardware.ts';
import { section } from './summary.ts';

/** How well a run on hardware kept time, for a person. */
export function timingText(report: Timing, period: number): string {
  const {
    jitter,
    tickTime,
    overruns,
    link,
    reconnections = 0,
    clamped = {},
    timerGrain,
    cpu = 0,
  } = report;
  const rows: string[][] = [];
  if (jitter !== undefined) {
    rows.push([
      'jitter',
      `median ${short(jitter.median)}, 99% ${short(jitter.p99)}, worst ${short(jitter.max)}`,
    ]);
  }
  if (tickTime !== undefined) {
    rows.push([
      'a tick',
      `mean ${short(tickTime.mean)}, worst ${short(tickTime.max)}, of ${short(period)}`,
    ]);
  }
  const cause = tickTime ? 'the board is too slow for this period' : 'the computer was busy';
  rows.push([
    'overruns',
    overruns ? `${overruns} deadline${overruns === 1 ? '' : 's'} skipped: ${cause}` : '0',
  ]);
  if (timerGrain !== undefined) {
    const cost = `staying awake to keep the period took ${Math.round(100 * cpu)}% of a core`;
    rows.push(['timers', `fire every ${short(timerGrain)} here; ${cost}`]);
  }
  if (link !== undefined) {
    const worst = `worst backlog ${short(link.worstBacklog)}, worst ping ${short(link.worstPing)}`;
    rows.push(['link load', `${Math.round(100 * link.load)}%, ${worst}`]);
    if (link.heldTicks > 0)
      rows.push(['held back', `${link.heldTicks} ticks: the link was behind`]);
  }
  if (reconnections > 0) rows.push(['reconnections', String(reconnections)]);
  const limited = Object.entries(clamped).map(([name, ticks]) => [name, `${ticks} ticks`]);
  return [section('Timing', rows), section("Held at an output's limit", limited)]
    .filter(Boolean)
    .join('\n\n');
}

function short(seconds: number): string {
  return seconds < 1e-3 ? `${Math.round(seconds * 1e6)} µs` : `${(seconds * 1e3).toFixed(1)} ms`;
}
