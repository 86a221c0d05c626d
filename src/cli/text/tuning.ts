import type { Tuning } from '../../runs/tune/tune.ts';

const short = (value: number): number => Number(value.toPrecision(6));

export function progressText({ tried, planned, objective, value }: Tuning): string {
  return `${tried} of ${planned} tried${value === null ? '' : `, best ${objective} ${short(value)}`}`;
}

export function tuningText(path: string, tuning: Tuning, state: string): string {
  const { best, value, startValue, objective, tried, rejected, rejection, cases } = tuning;
  const counts = `${tried} candidates tried${cases > 1 ? `, each in ${cases} cases` : ''}, ${rejected} rejected`;
  const heading = `${path}: ${state}, ${counts}`;
  const why = rejection === null ? [] : [`The first was rejected for this:\n${rejection}`];
  if (best === null) {
    const advice =
      tried > 0
        ? ['No candidate ran to the end. Change the ranges, or start from values that work.']
        : [];
    return [heading, ...why, ...advice].join('\n\n');
  }
  const from = startValue === null ? 'a start that was rejected' : short(startValue);
  const held = Object.entries(best).map(([name, it]) => `--set ${name}=${it}`);
  return [
    heading,
    `${objective} = ${short(value!)}, from ${from}, with\n  ${held.join(' ')}`,
    ...why,
  ].join('\n\n');
}
