import type { MjData, MjModel, Mujoco } from './library.ts';

/** The names of each two bodies that touch, once. Scenery is the body `world`. */
export function contactsOf(mujoco: Mujoco, model: MjModel, data: MjData): [string, string][] {
  const nameOf = (geom: number): string =>
    mujoco.mj_id2name(model, mujoco.mjtObj.mjOBJ_BODY.value, model.geom_bodyid[geom]) || 'a body';
  const pairs = new Map<string, [string, string]>();
  const contacts = data.contact;
  for (let i = 0; i < data.ncon; i++) {
    const contact = contacts.get(i)!;
    const pair = [nameOf(contact.geom1), nameOf(contact.geom2)].sort() as [string, string];
    contact.delete();
    pairs.set(JSON.stringify(pair), pair);
  }
  contacts.delete();
  return [...pairs.values()];
}
