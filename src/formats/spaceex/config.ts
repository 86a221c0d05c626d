import { didYouMean } from '../../errors.ts';
import { excerpt, lineBreaksIn, refuse, type Snippet } from './source.ts';

const KEYS = ['system', 'initially', 'forbidden', 'time-horizon', 'sampling-time'];
const SECTION = String.raw`[ \t]*\[[^\]\n]*\][ \t]*`;
/** A key, then a quoted value, which may span lines, or a bare one. */
const SETTING = String.raw`[ \t]*([\w.-]+)[ \t]*=(?:[ \t]*"([^"]*)"[ \t;]*|([^#\n]*))`;

export interface Config {
  readonly file: string;
  readonly system: Snippet | undefined;
  readonly initially: Snippet | undefined;
  readonly forbidden: Snippet | undefined;
  readonly horizon: number | undefined;
  readonly period: number | undefined;
}

/** Reads a `.cfg` file. Its other keys tune SpaceEx's own algorithms, and say nothing of the model. */
export function readConfig(text: string, file: string, remarks: Set<string>): Config {
  const values = new Map<string, Snippet>();
  const entry = new RegExp(`(?:${SECTION}|${SETTING}|[ \\t]*)(?:#[^\\n]*)?(?:\\n|$)`, 'y');
  for (let line = 1; entry.lastIndex < text.length;) {
    const start = entry.lastIndex;
    const match = entry.exec(text);
    if (match === null) {
      const seen = excerpt(text.slice(start).split('\n', 1)[0]!);
      const fix = 'Write key = value, and put a value of several lines in double quotes.';
      refuse({ file, line, element: 'configuration' }, `cannot read "${seen}"`, fix);
    }
    const [whole, spelling = '', quoted, bare = ''] = match;
    const key = spelling.toLowerCase();
    const at = { file, line, element: excerpt(key) };
    line += lineBreaksIn(whole);
    if (!KEYS.includes(key)) {
      // A misspelt `forbidden` would otherwise leave nothing to prove.
      const hint = didYouMean(key, KEYS);
      if (hint) refuse(at, 'unknown key', hint.trim());
      continue;
    }
    if (bare.includes('"'))
      refuse(at, 'its quotes do not enclose the value', 'Write key = "value".');
    const value = quoted?.replaceAll(/#.*/g, '') ?? bare.trim().replace(/;$/, '');
    if (values.has(key) && values.get(key)!.text !== value) {
      remarks.add(`${key} is given more than once, and the last one counts.`);
    }
    values.set(key, { text: value, at });
  }
  const given = (key: string): Snippet | undefined =>
    values.get(key)?.text.trim() ? values.get(key) : undefined;
  const horizon = given('time-horizon');
  return {
    file,
    system: given('system'),
    initially: given('initially'),
    forbidden: given('forbidden'),
    horizon: Number(horizon?.text) === -1 ? undefined : seconds(horizon),
    period: seconds(given('sampling-time')),
  };
}

function seconds(snippet: Snippet | undefined): number | undefined {
  if (snippet === undefined) return undefined;
  const value = Number(snippet.text);
  if (value > 0 && value < Infinity) return value;
  const cause = `${excerpt(snippet.text)} is not a positive number`;
  return refuse(snippet.at, cause, 'Give seconds, such as 0.01.');
}
