/**
 * The viewer's thread: it keeps the run's history, lays out the diagram and answers browsers. A
 * page asks for what it lacks when it is ready for more, so nothing queues up for a slow one.
 */
import { randomBytes } from 'node:crypto';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { parentPort, workerData } from 'node:worker_threads';
import { messageOf } from '../../errors.ts';
import { pageHtml } from '../html.ts';
import { Journal } from '../journal.ts';
import { encodePacket } from '../shared/packet.ts';
import type { Scene, Status } from '../shared/scene.ts';
import { parseCommand, refusalOf } from './gate.ts';
import type { FromServer, ServerData, ToServer } from './messages.ts';

const MOST_COMMAND_BYTES = 4096;
/** How long an open page gets to fetch the end of a run. */
const FAREWELL_MS = 1000;
const HEADERS = {
  'cache-control': 'no-store',
  'content-security-policy': "frame-ancestors 'none'",
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
};

const { port: wantedPort, backlog } = workerData as ServerData;
const token = randomBytes(18).toString('base64url');
const html = pageHtml({ title: 'charon', robot: true });
const versions = { run: 0, scene: 0, marks: 0 };
const awaitingAnswer = new Map<number, ServerResponse>();
let commands = 0;
let begun: Extract<ToServer, { is: 'begin' }> | undefined;
let journal = new Journal();
let scene: Scene | undefined;
let status: Status = { state: 'loading' };
let redraw: NodeJS.Timeout | undefined;
let askedAt = -Infinity;
let closing = false;

const tell = (message: FromServer): void => parentPort!.postMessage(message);

function reply(
  response: ServerResponse,
  code: number,
  body: string | Uint8Array,
  type?: string,
): void {
  response.writeHead(code, { ...HEADERS, 'content-type': type ?? 'text/plain; charset=utf-8' });
  response.end(body);
}

function answer(request: IncomingMessage, response: ServerResponse): void {
  const refusal = refusalOf(request, (server.address() as AddressInfo).port, token);
  if (refusal !== undefined) return reply(response, 403, refusal);
  const [path = '', query] = request.url!.slice(token.length + 1).split('?');
  switch (`${request.method} ${path}`) {
    case 'GET ':
      return void response.writeHead(302, { location: `/${token}/` }).end();
    case 'GET /':
      return reply(response, 200, html, 'text/html; charset=utf-8');
    case 'GET /news':
      askedAt = performance.now();
      if (closing) response.once('finish', () => setTimeout(() => process.exit(), 50));
      return reply(response, 200, news(new URLSearchParams(query)), 'application/octet-stream');
    case 'POST /command':
      return receiveCommand(request, response);
    default:
      return reply(response, 404, 'There is no such page.');
  }
}

function news(known: URLSearchParams): Uint8Array {
  const has = (part: keyof typeof versions): boolean => known.get(part) === String(versions[part]);
  const parts = {
    versions,
    status,
    scene: has('scene') ? undefined : scene,
    marks: has('marks') ? undefined : journal.marks,
  };
  return encodePacket(parts, journal.history, has('run') ? Number(known.get('since')) : -1);
}

function receiveCommand(request: IncomingMessage, response: ServerResponse): void {
  let text = '';
  request.setEncoding('utf8');
  request.on('data', (chunk: string) => {
    if (text.length <= MOST_COMMAND_BYTES) text += chunk;
  });
  request.on('end', () => {
    const command = text.length > MOST_COMMAND_BYTES ? undefined : parseCommand(text);
    if (command === undefined) return reply(response, 400, 'That is not a command.');
    awaitingAnswer.set(++commands, response);
    tell({ is: 'command', id: commands, command });
  });
}

async function draw(): Promise<void> {
  redraw = undefined;
  try {
    scene = await journal.scene(begun!.heading, begun!.shapes);
    versions.scene++;
  } catch (error) {
    status = { ...status, error: `The diagram could not be laid out: ${messageOf(error)}` };
  }
  tell({ is: 'drawn' });
}

parentPort!.on('message', (message: ToServer) => {
  switch (message.is) {
    case 'begin':
      [begun, journal] = [message, new Journal()];
      versions.run++;
      versions.marks++;
      return;
    case 'describe':
      journal.describe(message.outline, message.keys);
      // Rules may change the structure in every tick.
      redraw ??= setTimeout(() => void draw(), journal.history.length === 0 ? 0 : 250);
      return;
    case 'rows': {
      const { cells, width } = message;
      for (let at = 0; at < cells.length; at += 1 + width)
        journal.append(cells[at]!, cells, at + 1);
      Atomics.sub(backlog, 0, cells.length);
      return;
    }
    case 'notice':
      versions.marks++;
      return journal.notice(message.notice, message.tick);
    case 'status':
      status = message.status;
      return;
    case 'answer':
      reply(awaitingAnswer.get(message.id)!, message.refusal ? 400 : 200, message.refusal ?? '');
      awaitingAnswer.delete(message.id);
      return;
    case 'close':
      closing = true;
      // In a worker this ends only the thread.
      setTimeout(() => process.exit(), performance.now() - askedAt < FAREWELL_MS ? FAREWELL_MS : 0);
  }
});

const server = createServer(answer);
server.on('error', ({ code, message }: NodeJS.ErrnoException) =>
  tell({ is: 'unable', code, message }),
);
server.listen(wantedPort, '127.0.0.1', () => {
  const { port } = server.address() as AddressInfo;
  tell({ is: 'listening', url: `http://127.0.0.1:${port}/${token}/` });
});
