import { extname } from 'node:path';
import { elaborate } from '../../elaborate/elaborate.ts';
import type { System } from '../../elaborate/system.ts';
import { UsageError } from '../../errors.ts';
import { interfaceText, scheduleText } from '../../formats/profile/text.ts';
import type { Clustering } from '../../schedule/profile.ts';
import { chartOf } from '../../viewer/diagram/chart.ts';
import { layOut, MOST_DRAWN } from '../../viewer/diagram/layout.ts';
import { mermaidOf } from '../../viewer/diagram/mermaid.ts';
import { svgOf } from '../../viewer/diagram/svg.ts';
import { loadModel } from '../load/model.ts';
import { checkNotAnInput, writeOutput } from '../output-file.ts';

type Format = 'svg' | 'mermaid';

const FORMATS = new Map<string, Format>([
  ['.svg', 'svg'],
  ['.mmd', 'mermaid'],
  ['.mermaid', 'mermaid'],
  ['.md', 'mermaid'],
]);

export interface DiagramOptions {
  readonly out?: string;
  readonly format?: Format;
  readonly environment?: boolean;
  readonly schedule?: boolean;
  readonly clustering?: Clustering;
  readonly interface?: boolean;
  readonly config?: string;
  readonly log: (message: string) => void;
}

/** A model's drawing or tables as text, which also goes to `out`. */
export async function drawModel(path: string, options: DiagramOptions): Promise<string> {
  const { out } = options;
  const model = await loadModel(path, undefined, options.config);
  const environment = options.environment ? model.environment() : undefined;
  const { system } = elaborate(model.root, { environment });
  if (out !== undefined) checkNotAnInput(out, model.sources);

  const tables = [
    ...(options.schedule ? [`${scheduleText(system, options.clustering)}\n`] : []),
    ...(options.interface ? [`${interfaceText(system)}\n`] : []),
  ];
  const text = tables.length > 0 ? tables.join('\n') : await drawing(system, options);
  if (out !== undefined) writeOutput(out, text);
  return text;
}

async function drawing(system: System, { out, format, log }: DiagramOptions): Promise<string> {
  const extension = extname(out ?? '.svg').toLowerCase();
  const chosen = format ?? (out === undefined ? 'svg' : FORMATS.get(extension));
  if (chosen === undefined) {
    throw new UsageError(
      `${out}: its extension names no format.\nEnd it in .svg, .mmd or .md, or give --format svg or --format mermaid.`,
    );
  }
  const chart = chartOf(system);
  if (chosen === 'mermaid') {
    return extension === '.md' ? `\`\`\`mermaid\n${mermaidOf(chart)}\`\`\`\n` : mermaidOf(chart);
  }
  const layout = await layOut(chart);
  if (layout.omitted > 0) {
    log(
      `An SVG holds at most ${MOST_DRAWN} boxes and arrows, so ${layout.omitted} of ${chart.length} agents are not drawn in full.\nDraw a part of the model, or use --format mermaid.`,
    );
  }
  return svgOf(layout);
}
