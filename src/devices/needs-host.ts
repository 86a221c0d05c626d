import type { Site } from '../model/site.ts';

/** The `needsHost` of a device that runs in Node. */
export function needsHost(
  { site, name }: { site: Site; name?: string },
  what: string,
): () => string {
  const subject = name === undefined ? 'this is' : `${name} is bound to`;
  return () => `${site}: ${subject} ${what}, which needs a host computer.`;
}
