import { basename, extname } from 'node:path';
import type { Bound } from '../../binding/contract/bound.ts';
import type { SketchPlan, Wiring } from '../../binding/contract/sketch.ts';
import { lines } from '../../codegen/text.ts';
import { UsageError } from '../../errors.ts';
import { readText } from '../../formats/files.ts';
import { displayPath } from '../../model/site.ts';

export interface Port extends Bound {
  readonly isBoolean: boolean;
}

export interface Ports {
  readonly inputs: readonly Port[];
  readonly outputs: readonly Port[];
}

const MOST_MEGABYTES = 1;

export function namespaceOf(file: string): string {
  return basename(file, extname(file));
}

/** The file goes into the sketch as it is, and is compiled on its own. */
export function customWiring(file: string, { inputs, outputs }: Ports, plan: SketchPlan): Wiring {
  const name = namespaceOf(file);
  const type = ({ isBoolean }: Port): string => (isBoolean ? 'bool' : 'float');
  const functions = [
    'void setup()',
    ...(inputs.length > 0 ? [`bool read(${inputs.map((it) => `${type(it)}&`).join(', ')})`] : []),
    ...(outputs.length > 0 ? [`void write(${outputs.map(type).join(', ')})`, 'void park()'] : []),
  ];
  const source = readText(displayPath(file), MOST_MEGABYTES);
  checkDefines(file, source, name, functions);
  const held = (input: Port): string => `${name}_input${input.slot}`;
  return {
    sources: { [`${name}.cpp`]: source },
    globals: lines(
      `namespace ${name} {`,
      functions.map((it) => `${it};`),
      `} // namespace ${name}`,
      inputs.map((it) => `${type(it)} ${held(it)};`),
    ),
    // A library may take its time to start.
    begin: lines('board::armWatchdog(true);', `${name}::setup();`, 'board::armWatchdog();'),
    read: lines(
      inputs.length > 0 &&
        `const bool ${name}_hasNews = ${name}::read(${inputs.map(held).join(', ')});`,
    ),
    readings: inputs.map((input) => ({
      input,
      value: held(input),
      isNew: `${name}_hasNews${input.isBoolean ? '' : ` && isfinite(${held(input)})`}`,
    })),
    write: lines(outputs.length > 0 && `${name}::write(${outputs.map(plan.value).join(', ')});`),
    halt: lines(outputs.length > 0 && `${name}::park();`),
  };
}

/** The compiler decides. This only catches early what would otherwise be a linker's error. */
function checkDefines(
  file: string,
  source: string,
  name: string,
  functions: readonly string[],
): void {
  const has = (signature: string): boolean =>
    new RegExp(String.raw`\b${/(\w+)\(/.exec(signature)![1]}\s*\(`).test(source);
  const missing = new RegExp(String.raw`\bnamespace\s+${name}\b`).test(source)
    ? functions.find((it) => !has(it))
    : `namespace ${name}`;
  if (missing === undefined) return;
  throw new UsageError(
    `${displayPath(file)}: it has no ${missing}.\nIt must define: namespace ${name} { ${functions.map((it) => `${it};`).join(' ')} }`,
  );
}
