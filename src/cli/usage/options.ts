import { InvalidArgumentError, Option } from 'commander';

export const MODEL = 'a .ts or .js file, a folder with an index.ts, or a SpaceEx .xml file';

type Loader<Args extends unknown[]> = () => Promise<{
  default: (...args: Args) => Promise<number>;
}>;

/** A command's work is loaded only when it runs, so that `--help` stays instant. */
export function lazily<Args extends unknown[]>(
  load: Loader<Args>,
): (...args: Args) => Promise<void> {
  return async (...args) => {
    process.exitCode = await (await load()).default(...args);
  };
}

export function budgetOption(what = 'the proof'): Option {
  const text = `work for each stage of ${what}, in seconds of a typical computer (default: 10)`;
  return new Option('--budget <seconds>', text).argParser(positive);
}

export function periodOption(): Option {
  const description = "seconds between ticks (default: the model's period, or 0.02)";
  return new Option('--period <seconds>', description).argParser(positive);
}

export function configOption(): Option {
  const description = "a SpaceEx model's configuration (default: the .cfg of the same name)";
  return new Option('--config <file>', description);
}

export function nonNegative(text: string): number {
  const value = text.trim() === '' ? NaN : Number(text);
  if (value >= 0 && value < Infinity) return value;
  throw new InvalidArgumentError('Give a plain number, not negative, such as 0.5.');
}

export function positive(text: string): number {
  if (Number(text) > 0) return nonNegative(text);
  throw new InvalidArgumentError('Give a plain number above 0, such as 0.02.');
}

export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}
