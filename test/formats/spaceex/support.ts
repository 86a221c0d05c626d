import { join } from 'node:path';
import { compile } from 'charon-ts';
import { importSpaceEx } from '../../../src/formats/spaceex/index.ts';
import { scratch } from '../../support/cli.ts';

const escaped = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
const element = (name, text) => (text === undefined ? '' : `<${name}>${escaped(text)}</${name}>`);

/** `x`, `const g`, `label hop`, `local y` and `local label hop`, with commas between. */
const params = (list) =>
  list.split(',').map((one) => {
    const words = one.trim().split(' ');
    const name = words.pop();
    const type = words.includes('label') ? 'label' : 'real';
    const dynamics = words.includes('const') ? 'const' : 'any';
    return `<param name="${name}" type="${type}" local="${words.includes('local')}" dynamics="${dynamics}"/>`;
  });

/** Each part is on a line of its own. */
export const component = (id, list, ...parts) =>
  [`<component id="${id}">${params(list).join('')}`, ...parts, '</component>'].join('\n');

export const location = (name, flow, invariant) =>
  `<location id="${name}" name="${name}">${element('invariant', invariant)}${element('flow', flow)}</location>`;

export const transition = (source, target, { label, guard, set } = {}) =>
  `<transition source="${source}" target="${target}">${element('label', label)}${element('guard', guard)}${element('assignment', set)}</transition>`;

export const bind = (id, as, maps = {}) =>
  `<bind component="${id}" as="${as}">${Object.entries(maps)
    .map(([key, value]) => `<map key="${key}">${value}</map>`)
    .join('')}</bind>`;

/** The first component starts on line 2. */
export const model = (...components) =>
  `<sspaceex version="0.2">\n${components.join('\n')}\n</sspaceex>\n`;

export const saved = (xml, cfg) => join(scratch({ 'm.xml': xml, 'm.cfg': cfg }), 'm.xml');

export const load = (xml, cfg) => importSpaceEx(saved(xml, cfg));

export function simulate(xml, initially, seconds, { cfg = '', ...options } = {}) {
  const { root } = load(xml, `initially = "${initially}"\n${cfg}`);
  const machine = compile(root, { period: 0.125, method: 'reference', ...options });
  while (machine.time < seconds - 1e-9) machine.step();
  return machine;
}
