// The ways in which a log tells the time.
import { UsageError } from '../errors.ts';
import { parseNumber, splitUnit } from './cells.ts';

const DAY = 86_400;
/** Seconds since 1970 have been over this since 2001. No run is that long. */
const EPOCH = 1e9;
const UNITS: readonly (readonly [RegExp, seconds: number])[] = [
  [/^(s|secs?|seconds?)$/, 1],
  [/^(ms|msecs?|millis|millisec(ond)?s?)$/, 1e-3],
  [/^([uµμ]s|[uµμ]secs?|micros|microsec(ond)?s?)$/, 1e-6],
  [/^(ns|nanos|nanosec(ond)?s?)$/, 1e-9],
  [/^(mins?|minutes?)$/, 60],
  [/^(h|hours?)$/, 3600],
];
const NAME =
  /^(?:time[ _]?stamp|date[ _/]?time|(?:elapsed|up|run|unix|epoch)[ _]?time|time[ _]?elapsed|elapsed|epoch|(time)|ts|t)(?:[ _/.-]*(?:in[ _])?(\p{L}+))??$/u;
const CLOCK = String.raw`(\d{1,3}):(\d\d)(?::(\d\d))?(?:[.,:](\d+))?(?:\s*([ap])\.?m\.?)?`;
const DATED = new RegExp(
  String.raw`^(?:(\d{1,4}[-/.]\d\d?[-/.]\d{1,4})[T_ ,]+)?${CLOCK}\s*(?:Z|UTC|([+-]\d\d):?(\d\d)?)?$`,
  'i',
);
const MOMENT = String.raw`(?:\d{4}[-/]\d\d[-/]\d\d[T ])?\d\d?:\d\d:\d\d(?:[.,:]\d+)?`;
/** As the Arduino IDE, PlatformIO, minicom and Tera Term put it before each line. */
const STAMP = new RegExp(String.raw`^\s*("?)(?:(${MOMENT}) -?>|\[(${MOMENT})\]) ?`);

export function splitStamp(text: string): { stamp: string; text: string } | undefined {
  const found = STAMP.exec(text);
  return found
    ? { stamp: (found[2] ?? found[3])!, text: found[1] + text.slice(found[0].length) }
    : undefined;
}

export function secondsIn(unit: string): number | undefined {
  return UNITS.find(([spelling]) => spelling.test(unit.toLowerCase()))?.[1];
}

/** For a heading that means time: its unit, if it has one, and 0 if it is sure or 1 if less so. */
export function timeHeading(cell: string): { unit: string; doubt: number } | undefined {
  const { name, unit } = splitUnit(cell);
  const lower = name.toLowerCase();
  // T is a temperature as often as not, and s, h and min are other things too.
  if (name === 'T' && secondsIn(unit) === undefined) return undefined;
  if (secondsIn(lower) !== undefined)
    return /^(s|h|min|us)$/.test(lower) ? undefined : { unit: lower, doubt: 1 };
  const [, plain, suffix] = NAME.exec(lower) ?? [];
  if (
    !NAME.test(lower) ||
    (suffix !== undefined && (secondsIn(suffix) === undefined || lower === 'th'))
  )
    return undefined;
  return { unit: lower === 'times' ? unit : (suffix ?? unit), doubt: plain ? 0 : 1 };
}

/** Turns the times of a log's rows, in order, into seconds from the start of the run. */
export class Timeline {
  /** If times count from the first row: how that was written. */
  origin: string | undefined;
  /** Whether they are whole numbers with no unit, as `millis()` gives them. */
  mayBeMilliseconds: boolean;
  #scale: number | undefined;
  #first: { whole: number; fraction: number; isClock: boolean } | undefined;
  #latest = { seconds: 0, cell: '', date: '' };
  /** For a clock that has passed midnight, or a counter that has overflowed. */
  #carried = 0;

  constructor(unit: string) {
    const isFormat = /^(utc|iso|local)|[:-]/i.test(unit);
    this.#scale = secondsIn(unit);
    this.mayBeMilliseconds = unit === '';
    if (unit !== '' && !isFormat && this.#scale === undefined)
      throw new UsageError(`time cannot be in ${unit}. Use s, ms, us, min or h.`);
  }

  static isTime(cell: string): boolean {
    return parseNumber(cell) !== undefined || DATED.test(cell);
  }

  secondsAt(cell: string): number {
    const number = parseNumber(cell);
    const isClock = number === undefined;
    if (this.#first !== undefined && this.#first.isClock !== isClock)
      notATime(cell, 'Write all times alike.');
    const [whole, fraction, date] = isClock ? clockIn(cell) : [number, 0, ''];
    if (!(whole >= 0 && whole < Infinity) && !isClock) notATime(cell, 'Write a number, from 0 up.');
    if (this.#first === undefined) {
      // Which unit makes it a date of this century?
      const guess = [1e-9, 1e-6, 1e-3].find((scale) => whole * scale >= EPOCH) ?? 1;
      this.#scale = isClock ? 1 : (this.#scale ?? guess);
      const isAbsolute = isClock || whole * this.#scale >= EPOCH;
      this.#first = isAbsolute ? { whole, fraction, isClock } : { whole: 0, fraction: 0, isClock };
      if (isAbsolute && whole + fraction !== 0) this.origin = cell;
    }
    this.mayBeMilliseconds &&= !isClock && this.#scale === 1 && Number.isInteger(whole);
    const since = (whole - this.#first.whole + (fraction - this.#first.fraction)) * this.#scale!;
    const latest = this.#latest;
    const lap = isClock ? DAY : this.#scale === 1e-6 ? 2 ** 32 * 1e-6 : Infinity;
    const laps =
      latest.seconds - (since + this.#carried) > (isClock ? 0.5 : 0.99) * lap &&
      whole < 2 ** 32 &&
      (!isClock || whole < DAY);
    if (laps) this.#carried += lap;
    else if (latest.cell !== '' && date !== latest.date) {
      throw new UsageError(
        `the date goes from ${latest.date} to ${date}, which can be read two ways. Write it as 2026-03-01.`,
      );
    }
    // A double holds a date to about a microsecond, and the rest must not cost a tick.
    const exact = since + this.#carried;
    const seconds = this.origin === undefined ? exact : Math.round(exact * 1e6) / 1e6;
    if (seconds < latest.seconds) {
      throw new UsageError(
        `time goes back from ${latest.cell} to ${cell}. Sort the rows by time; or, if the board restarted here, keep one part of the log.`,
      );
    }
    this.#latest = { seconds, cell, date };
    return seconds;
  }
}

/** Whole seconds and their fraction, with a date if its order of day and month is not known. */
function clockIn(cell: string): [whole: number, fraction: number, date: string] {
  const [, date = '', a, b, c, digits, half, zone = '0', zoneMinutes = '0'] =
    DATED.exec(cell) ?? notATime(cell, 'Write a number, from 0 up, or a time such as 14:02:11.5.');
  if (c === undefined && (digits === undefined || date !== ''))
    notATime(
      cell,
      'Write it with hours, minutes and seconds: a spreadsheet drops some unless the column is formatted so.',
    );
  const [hour, minutes, seconds] = (c === undefined ? [0, a, b] : [a, b, c]).map(Number) as [
    number,
    number,
    number,
  ];
  const hours = half ? (hour % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : hour;
  const offset = (Math.abs(Number(zone)) * 60 + Number(zoneMinutes)) * (zone[0] === '-' ? -60 : 60);
  const [year, month, day] = date.split(/[-/.]/).map(Number) as [number, number, number];
  const days = year > 31 ? Date.UTC(year, month - 1, day) / 1000 : 0;
  const whole = days + hours * 3600 + minutes * 60 + seconds - offset;
  return [whole, Number(`0.${digits ?? 0}`), year > 31 ? '' : date];
}

function notATime(cell: string, fix: string): never {
  throw new UsageError(`"${cell.slice(0, 40)}" is not a time. ${fix}`);
}
