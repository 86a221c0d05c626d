import { timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { SPEEDS, type Command } from '../shared/scene.ts';

/**
 * The page can move motors. Returns why a request is refused, if it is: the host check stops a
 * name that was rebound to this machine, the origin check stops other pages, and the token stops
 * other users and programs.
 */
export function refusalOf(
  request: IncomingMessage,
  port: number,
  token: string,
): string | undefined {
  const { host = '', origin } = request.headers;
  if (![`127.0.0.1:${port}`, `localhost:${port}`].includes(host)) {
    return `This viewer answers only to 127.0.0.1:${port} and localhost:${port}.`;
  }
  if (origin === undefined ? request.method !== 'GET' : origin !== `http://${host}`) {
    return 'This viewer answers only to its own page.';
  }
  const [given, wanted] = [Buffer.from(request.url?.split('/')[1] ?? ''), Buffer.from(token)];
  if (given.length !== wanted.length || !timingSafeEqual(given, wanted)) {
    return 'Each run has an address of its own. Open the one that charon printed.';
  }
  return undefined;
}

function isDeflection(value: unknown): value is number {
  return typeof value === 'number' && Math.abs(value) <= 1;
}

/** Undefined unless the text is a well-formed command. */
export function parseCommand(text: string): Command | undefined {
  let data: Record<string, unknown>;
  try {
    data = { ...(JSON.parse(text) as object) };
  } catch {
    return undefined;
  }
  const { do: verb, path, value, forward, left } = data;
  switch (verb) {
    case 'pause':
    case 'resume':
    case 'step':
    case 'restart':
    case 'stop':
      return { do: verb };
    case 'speed':
      return typeof value === 'number' && SPEEDS.includes(value) ? { do: verb, value } : undefined;
    case 'steer':
      return isDeflection(forward) && isDeflection(left) ? { do: verb, forward, left } : undefined;
    case 'release':
      return typeof path === 'string' ? { do: verb, path } : undefined;
    case 'set': {
      const plain = typeof value === 'number' || typeof value === 'boolean';
      return plain && typeof path === 'string' ? { do: verb, path, value } : undefined;
    }
    default:
      return undefined;
  }
}
