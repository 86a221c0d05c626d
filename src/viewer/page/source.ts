import { History } from '../shared/history.ts';
import { decodePacket, type Versions } from '../shared/packet.ts';
import type { Command, Scene } from '../shared/scene.ts';
import type { Store } from './store.ts';

const POLL_MS = { running: 25, idle: 100, hidden: 1000, lost: 1000 };
const LIVE_SECONDS = 10;
const OVER = ['completed', 'stopped', 'interrupted', 'failed'];

export async function readReport(store: Store, scripts: readonly Element[]): Promise<void> {
  const packets = await Promise.all(
    scripts.map(async ({ textContent }) => {
      const text = atob(textContent);
      const bytes = new Uint8Array(text.length);
      for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
      const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream('deflate'));
      return decodePacket(await new Response(stream).arrayBuffer(), new History());
    }),
  );
  const { scene, status, marks = [], history } = packets[0]!;
  store.update({
    scene: scene!,
    status,
    marks,
    history,
    recordings: packets.map((it) => it.history),
  });
}

/** Asks for news for as long as the page is open. `onRefusal` gets undefined for a success. */
export async function followRun(store: Store, onRefusal: (text?: string) => void): Promise<void> {
  // One at a time, so that they arrive in order; of a slider's or a stick's values only the newest waits.
  let waiting: Command[] = [];
  let sending = false;
  const post = (command: Command): Promise<void> =>
    // With keepalive, a page that is closing can still let go.
    fetch('command', { method: 'POST', body: JSON.stringify(command), keepalive: true }).then(
      async (response) => {
        // An answer that is left unread would count against the browser's quota for keepalive.
        const text = await response.text().catch(() => '');
        onRefusal(response.ok ? undefined : text);
      },
      () => onRefusal('The run cannot be reached.'),
    );
  const drain = async (): Promise<void> => {
    for (sending = true; waiting.length > 0;) await post(waiting.shift()!);
    sending = false;
  };
  const send = (command: Command): void => {
    if (command.do === 'stop') return void post(command);
    const path = command.do === 'set' ? command.path : undefined;
    const isOutdated = (it: Command): boolean =>
      it.do === 'set' ? it.path === path : it.do === 'steer' && command.do === 'steer';
    waiting = [...waiting.filter((it) => !isOutdated(it)), command];
    if (!sending) void drain();
  };

  let known: Versions = { run: -1, scene: -1, marks: -1 };
  for (;;) {
    const query = Object.entries({ ...known, since: store.history.lastTick });
    const buffer = await fetch(`news?${query.map((pair) => pair.join('=')).join('&')}`)
      .then((response) => (response.ok ? response.arrayBuffer() : undefined))
      .catch(() => undefined);
    if (buffer === undefined) {
      // The run has probably ended, but a tunnel may come back, and the stop button with it.
      const { status } = store;
      const state = OVER.includes(status.state) ? status.state : 'disconnected';
      store.update({ send: undefined, status: { ...status, state } });
      await pause(POLL_MS.lost);
      continue;
    }
    const before = store.history.lastTick;
    const { versions = known, scene, marks, status, history } = decodePacket(buffer, store.history);
    const news = JSON.stringify([versions, status]) !== JSON.stringify([known, store.status]);
    if (versions.run !== known.run) Object.assign(store, { cursor: undefined, end: undefined });
    if (scene && scene.period !== (store.scene as Scene | undefined)?.period) {
      store.span = Math.max(LIVE_SECONDS / scene.period, 20);
    }
    known = versions;
    if (news || history.lastTick !== before || !store.send) {
      store.update({ send, status, history, ...(scene && { scene }), ...(marks && { marks }) });
    }
    const pace = document.hidden ? 'hidden' : status.state === 'running' ? 'running' : 'idle';
    await pause(POLL_MS[pace]);
  }
}

function pause(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}
