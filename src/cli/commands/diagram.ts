import { drawModel, type DiagramOptions } from '../../runs/show/diagram.ts';
import { Exit, reserveStandardOutput } from '../failure.ts';

export default async function diagram(
  path: string,
  options: Omit<DiagramOptions, 'log'>,
): Promise<number> {
  reserveStandardOutput();
  const text = await drawModel(path, { ...options, log: console.error });
  process.stdout.write(options.out === undefined ? text : `Written to ${options.out}\n`);
  return Exit.done;
}
