// Finds and runs the programs that the user has installed.
import { spawn } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import { CharonError, messageOf } from '../errors.ts';

/** The computer, as far as it decides where programs are. */
export interface Computer {
  readonly platform: NodeJS.Platform;
  readonly env: NodeJS.ProcessEnv;
  readonly home: string;
}

export function thisComputer(): Computer {
  return { platform: process.platform, env: process.env, home: homedir() };
}

export function findProgram(
  { platform, env }: Computer,
  name: string,
  more: readonly string[] = [],
): string | undefined {
  const folders = [...(env['PATH'] ?? '').split(delimiter).filter(Boolean), ...more];
  const file = platform === 'win32' ? `${name}.exe` : name;
  return folders.map((folder) => join(folder, file)).find((path) => existsSync(path));
}

/** A folder's sub-folders, the highest version first. */
export function foldersIn(folder: string): string[] {
  const names = existsSync(folder) ? readdirSync(folder) : [];
  return names
    .sort((a, b) => b.localeCompare(a, 'en', { numeric: true }))
    .map((it) => join(folder, it));
}

/** Where the IDE and arduino-cli put the AVR core and its tools. */
export function arduinoPackage({ platform, env, home }: Computer): string {
  const data =
    env['ARDUINO_DIRECTORIES_DATA'] ??
    (platform === 'win32'
      ? join(env['LOCALAPPDATA'] ?? home, 'Arduino15')
      : join(home, platform === 'darwin' ? 'Library/Arduino15' : '.arduino15'));
  return join(data, 'packages/arduino');
}

export function userLibraries({ platform, env, home }: Computer): string {
  const sketchbook =
    env['ARDUINO_DIRECTORIES_USER'] ??
    join(home, platform === 'linux' ? 'Arduino' : 'Documents/Arduino');
  return join(sketchbook, 'libraries');
}

/** Where version 1 and version 2 of the IDE are installed. */
export function ideFolders({ platform, env }: Computer): { first: string[]; second: string[] } {
  const cli = 'app/lib/backend/resources';
  if (platform === 'darwin') {
    return {
      first: ['/Applications/Arduino.app/Contents/Java'],
      second: [`/Applications/Arduino IDE.app/Contents/Resources/${cli}`],
    };
  }
  if (platform !== 'win32') return { first: [], second: [] };
  const { LOCALAPPDATA, PROGRAMFILES, 'PROGRAMFILES(X86)': older } = env;
  const roots = [LOCALAPPDATA && join(LOCALAPPDATA, 'Programs'), PROGRAMFILES, older].filter(
    (it) => !!it,
  ) as string[];
  return {
    first: roots.map((root) => join(root, 'Arduino')),
    second: roots.map((root) => join(root, 'Arduino IDE/resources', cli)),
  };
}

export interface Finished {
  readonly succeeded: boolean;
  /** Both of its streams. */
  readonly output: string;
}

/** `enough` is shown its output so far, and may end it. No shell is involved. */
export function runProgram(
  program: string,
  args: readonly string[],
  { cwd, enough }: { cwd?: string; enough?: (output: string) => boolean } = {},
): Promise<Finished> {
  return new Promise((resolve, reject) => {
    const env = { ...process.env, LC_ALL: 'C' };
    const child = spawn(program, args, { cwd, env, stdio: ['ignore', 'pipe', 'pipe'] });
    let output = '';
    const take = (data: Buffer): void => {
      output += data.toString();
      if (enough?.(output)) child.kill();
    };
    child.stdout.on('data', take);
    child.stderr.on('data', take);
    child.on('error', (error) =>
      reject(new CharonError(`${program}: cannot run it: ${messageOf(error)}\nInstall it again.`)),
    );
    child.on('close', (status) => resolve({ succeeded: status === 0, output }));
  });
}
