import { existsSync, realpathSync, statSync } from 'node:fs';
import type { Family } from '../../binding/contract/host.ts';
import { listSome, messageOf, UsageError } from '../../errors.ts';
import { HardwareError, WALL_TIME, type Medium, type Port } from './medium.ts';

/** A serial port, from {@link listPorts}. */
export interface PortInfo {
  readonly path: string;
  /** Whether its USB maker is one that Arduinos and their clones use. */
  readonly board: boolean;
  readonly description: string;
}

interface Listed {
  readonly path: string;
  readonly vendorId?: string | undefined;
  readonly productId?: string | undefined;
  readonly manufacturer?: string | undefined;
}

const MAKERS = new Map([
  ['2341', 'Arduino'],
  ['2a03', 'Arduino'],
  ['1a86', 'CH340, as on Arduino clones'],
  ['0403', 'FTDI'],
  ['10c4', 'Silicon Labs CP210x'],
  ['239a', 'Adafruit'],
  ['1b4f', 'SparkFun'],
  ['16c0', 'Teensy'],
  ['2e8a', 'Raspberry Pi Pico'],
  ['303a', 'Espressif'],
]);

/** Arduino's own boards. A clone's USB chip says nothing of the board. */
const PRODUCTS: readonly (readonly [RegExp, Family])[] = [
  [/^(2341|2a03):0(001|043|243|06a)$/, 'uno'],
  [/^(2341|2a03):0(010|042|210|242)$/, 'mega'],
  [/^(2341|2a03):[08]03[67]$/, 'leonardo'],
  [/^2341:(0069|0369|1002|006d)$/, 'r4'],
];

export function familyByUsb(usb: string | undefined): Family | undefined {
  return PRODUCTS.find(([pattern]) => pattern.test(usb ?? ''))?.[1];
}

/**
 * The USB serial ports of this computer, boards first. None is opened.
 *
 * @example
 * const [first] = (await listPorts()).filter(({ board }) => board);
 */
export async function listPorts(): Promise<PortInfo[]> {
  return describePorts(await listed());
}

async function listed(): Promise<readonly Listed[]> {
  const { SerialPort } = await import('serialport');
  return SerialPort.list().catch(listWithoutUdev);
}

/** A port has several names: links on Linux, `cu.` and `tty.` on macOS, any case on Windows. */
export function usbIdentity(path: string, ports: readonly Listed[]): string | undefined {
  const canonical = (name: string): string => {
    const real = /^\//.test(name) && existsSync(name) ? realpathSync(name) : name;
    return real.replace('/dev/cu.', '/dev/tty.').replace('\\\\.\\', '').toLowerCase();
  };
  const { vendorId, productId } = ports.find((it) => canonical(it.path) === canonical(path)) ?? {};
  return vendorId && productId ? `${vendorId}:${productId}`.toLowerCase() : undefined;
}

export function describePorts(listed: readonly Listed[]): PortInfo[] {
  return listed
    .filter(({ path, vendorId }) => vendorId !== undefined || /usb|acm/i.test(path))
    .map(({ path, vendorId = '', manufacturer }) => {
      const maker = MAKERS.get(vendorId.toLowerCase());
      const board = maker !== undefined || vendorId === '';
      return { path, board, description: maker ?? manufacturer ?? 'USB serial port' };
    })
    .sort((a, b) => Number(b.board) - Number(a.board) || a.path.localeCompare(b.path));
}

/** The one board, for a run that names no port. */
export function onlyBoard(ports: readonly PortInfo[]): string {
  const boards = ports.filter(({ board }) => board).map(({ path }) => path);
  if (boards.length === 1) return boards[0]!;
  if (boards.length > 1) {
    throw new UsageError(`There are several boards: ${listSome(boards)}.\nChoose one with --port.`);
  }
  throw new HardwareError(
    'No board is plugged in.\nCheck the USB cable (some only charge), name a port with --port, or try --emulate.',
  );
}

/** With no path, the board is looked for afresh each time, as replugging may rename it. */
export function serialMedium(path: string | undefined): Medium {
  return {
    time: WALL_TIME,
    async open(baudRate): Promise<Port> {
      const { SerialPort } = await import('serialport');
      const ports = await listed();
      const found = path ?? onlyBoard(describePorts(ports));
      return new Promise((resolve, reject) => {
        const port = new SerialPort({ path: found, baudRate }, (error) =>
          error
            ? reject(explainOpenFailure(found, error))
            : resolve(Object.assign(port, { usb: usbIdentity(found, ports) })),
        );
      });
    },
  };
}

export function explainOpenFailure(path: string, error: unknown): HardwareError {
  const message = messageOf(error);
  const explained = (cause: string, fix: string): HardwareError =>
    new HardwareError(`${path}: ${cause}.\n${fix}`);
  if (/no such (file|device)|file not found|not a directory/i.test(message)) {
    return explained('no such port', 'Plug the board in, and find its port with charon ports.');
  }
  // Windows denies access to a port that is in use.
  if (/busy|cannot lock|temporarily unavailable|access denied/i.test(message)) {
    return explained(
      'the port is busy: another program has it open',
      "Close the Arduino IDE's serial monitor or the other run.",
    );
  }
  if (/permission denied|not permitted/i.test(message)) {
    return explained(
      'permission denied',
      'Join the group that owns the port, then log in again: sudo usermod -aG dialout $USER (uucp on Arch).',
    );
  }
  if (!isDevice(path)) return explained('not a serial port', 'Find the board with charon ports.');
  return explained(`cannot open it: ${message}`, 'Check the port with charon ports.');
}

function isDevice(path: string): boolean {
  try {
    return statSync(path).isCharacterDevice();
  } catch {
    return true;
  }
}

/** serialport asks udevadm, which containers and small systems lack. */
async function listWithoutUdev(): Promise<Listed[]> {
  const { readdir } = await import('node:fs/promises');
  const names = await readdir('/dev').catch(() => []);
  return names
    .filter((name) => /^tty(ACM|USB)\d+$/.test(name))
    .map((it) => ({ path: `/dev/${it}` }));
}
