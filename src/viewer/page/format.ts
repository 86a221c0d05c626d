import type { MarkKind, Quantity } from '../shared/scene.ts';

// prettier-ignore
const PALETTE = [
  '#3b76e8', '#ee8a2b', '#20a57a', '#d9538f', '#8b68dd', '#17a2c0',
  '#b99a10', '#d9534a', '#6f9a2e', '#a06e4b', '#5d6fa8', '#b45bc4',
];

export const MARKS: Record<MarkKind, { label: string; glyph: string; color: string }> = {
  fault: { label: 'Fault', glyph: '!', color: '#d92d20' },
  diverged: { label: 'Diverged', glyph: '≠', color: '#d92d20' },
  refuted: { label: 'Refuted', glyph: '×', color: '#d92d20' },
  loop: { label: 'Loop refused', glyph: '∞', color: '#8b45d6' },
  late: { label: 'Late switch', glyph: 'L', color: '#c76a00' },
  fast: { label: 'Faster than its rate', glyph: '»', color: '#c76a00' },
  unknown: { label: 'Undecided', glyph: '?', color: '#c76a00' },
  change: { label: 'Rule', glyph: 'R', color: '#0e8aa8' },
  proved: { label: 'Proved', glyph: '✓', color: '#15875a' },
};

/** The gravest first. */
export function byGravity(a: { kind: MarkKind }, b: { kind: MarkKind }): number {
  const kinds = Object.keys(MARKS);
  return kinds.indexOf(a.kind) - kinds.indexOf(b.kind);
}

export function colorOf(index: number): string {
  return PALETTE[index % PALETTE.length]!;
}

export function numberText(value: number, digits = 4): string {
  const rounded = Number.isInteger(value) ? value : Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  if (size === 0 || (size >= 1e-4 && size < 1e9)) return String(rounded);
  return Number(value.toPrecision(Math.min(digits, 6))).toExponential();
}

export function valueText({ type, unit }: Quantity, value: number): string {
  if (Number.isNaN(value)) return '–';
  if (type === 'boolean') return String(value !== 0);
  return unit ? `${numberText(value)} ${unit}` : numberText(value);
}

/** With as many decimals as the period needs, so that it does not flicker in width. */
export function timeText(tick: number, period: number): string {
  const decimals = String(Number(period.toFixed(6))).split('.')[1]?.length ?? 0;
  return `${(tick * period).toFixed(period < 1e-6 ? 9 : decimals)} s`;
}
