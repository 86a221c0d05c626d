import type { Engine } from '../engine/engine.ts';
import { CsvTrace } from './csv-trace.ts';

/** Seconds of a run that a kill can cost its recording. */
const FLUSH_SECONDS = 0.25;

export interface Recorder {
  write(): void;
  close(): Promise<void>;
}

/** Records a live run: as MCAP if the file's name says so, else as a CSV trace. */
export async function openRecorder(file: string, engine: Engine): Promise<Recorder> {
  const ticks = Math.max(1, Math.floor(FLUSH_SECONDS / engine.period));
  if (/\.mcap$/i.test(file)) {
    const { McapTrace } = await import('./mcap-trace.ts');
    return McapTrace.open(file, engine, ticks);
  }
  const trace = new CsvTrace(file, engine);
  trace.flush();
  return {
    write() {
      trace.write();
      if (engine.tick % ticks === 0) trace.flush();
    },
    close: async () => trace.close(),
  };
}
