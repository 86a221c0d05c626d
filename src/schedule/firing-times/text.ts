import type { Rate } from '../../elaborate/system.ts';
import { listSome } from '../../errors.ts';
import type { Automaton } from './automaton.ts';

/** What is counted: ticks, or the firings of a parent. */
export type Unit = 'tick' | 'firing';

const MOST_SHOWN = 8;

/** `every 2 ticks from 1, every 3 ticks` */
export function ratesText(rates: readonly Rate[], unit: Unit): string {
  const texts = rates.map(({ period, phase }) => {
    const every = period === 1 ? `every ${unit}` : `every ${period} ${unit}s`;
    return phase === 0 ? every : `${every} from ${phase}`;
  });
  return listSome(texts, MOST_SHOWN) || 'never';
}

/** `firings 0, 2, 3 of every 4` */
export function automatonText({ accepting, lead, period, rate }: Automaton, unit: Unit): string {
  if (rate !== undefined) return ratesText([rate], unit);
  const list = (states: number[]): string =>
    `${unit}${states.length > 1 ? 's' : ''} ${listSome(states.map(String), MOST_SHOWN)}`;
  const once = accepting.filter((state) => state < lead);
  const cycle = accepting.filter((state) => state >= lead);
  const parts = once.length > 0 ? [list(once)] : [];
  if (cycle.length > 0) {
    parts.push(list(cycle) + (lead === 0 ? ` of every ${period}` : `, repeating every ${period}`));
  }
  return parts.join(', then ') || 'never';
}
