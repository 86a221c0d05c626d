import { deflateSync } from 'node:zlib';
import type { System } from '../elaborate/system.ts';
import { poseKeys, type Body } from './feed.ts';
import { pageHtml } from './html.ts';
import type { Journal } from './journal.ts';
import { columnOf } from './outline.ts';
import { encodePacket } from './shared/packet.ts';
import type { Heading, Shape, Status } from './shared/scene.ts';

export interface Report extends Omit<Heading, 'controls'> {
  readonly status: Status;
  readonly shapes: readonly Shape[];
  /** The first gives the diagram and the marks. Its notices may point to the others. */
  readonly journals: readonly Journal[];
}

export async function reportHtml({ status, shapes, journals, ...rest }: Report): Promise<string> {
  const scene = await journals[0]!.scene({ ...rest, controls: 'none' }, shapes);
  const recordings = journals.map(({ history, marks }, i) => {
    const packet = encodePacket({ status, ...(i === 0 && { scene, marks }) }, history);
    return deflateSync(packet, { level: 4 }).toString('base64');
  });
  return pageHtml({ title: rest.title, robot: shapes.length > 0, recordings });
}

/** Poses a puppet for the rows that were kept, which are far fewer than the ticks of a long run. */
export function addPoses({ history }: Journal, system: System, body: Body): void {
  const poses = history.select(poseKeys(body));
  const values = Float64Array.from(system.slots, ({ initial }) => initial);
  const linked = system.variables.filter(
    ({ slot, path }) => (body.paths?.get(slot) ?? path) === path,
  );
  const columns = history.select(linked.map((it) => columnOf(system, it)));
  for (let row = 0; row < history.length; row++) {
    linked.forEach(({ slot }, i) => {
      const value = columns[i]!.at[row]!;
      if (Number.isFinite(value)) values[slot] = value;
    });
    body.poses(values).forEach((value, i) => (poses[i]!.at[row] = value));
  }
}
