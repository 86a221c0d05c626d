import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, posix, relative, resolve, sep } from 'node:path';
import { CharonError, messageOf, UsageError } from '../errors.ts';
import { fileProblem, readText } from '../formats/files.ts';
import { displayPath } from '../model/site.ts';
import { discardMujoco, type MjModel, type MjSpec, type Mujoco } from './library.ts';

const MAX_XML_MEGABYTES = 16;
const MAX_ASSET_MEGABYTES = 64;
const MAX_FILES = 1000;
const MUJOCO_ERROR = /^MuJoCo Error: (Could not create Spec from XML string: )?((XML )?Error: )*/;
const MISSING = /Error opening file '(.+)'/;
const FILE = /\sfile(?:name|right|left|up|down|front|back)?\s*=\s*(?:"([^"]+)"|'([^']+)')/g;
const FOLDER = /\s(?:mesh|texture|asset)dir\s*=\s*(?:"([^"]+)"|'([^']+)')/g;
const COMMENT = /<!--.*?(-->|$)/gs;
const ROS_PATH = /(?<=filename\s*=\s*["'])(package|file):\/\/([^"']*)/g;

/**
 * An MJCF or URDF file on its way into MuJoCo. MuJoCo cannot see the disk, so the files that
 * it may ask for are copied into its own file system, and it alone decides what the paths mean.
 */
export class BodyFile {
  /** Absolute paths of the files read. */
  readonly sources: string[];
  readonly #mujoco: Mujoco;
  readonly #file: string;
  readonly #folder: string;
  /** The same folder as MuJoCo sees it. */
  readonly #mirror: string;
  readonly #copied = new Set<string>();

  constructor(mujoco: Mujoco, file: string) {
    this.#mujoco = mujoco;
    this.#file = file;
    this.#folder = dirname(resolve(file));
    this.#mirror = posix.join('/disk', ...this.#folder.split(sep));
    this.sources = [resolve(file)];
  }

  /** Reads the file, lets `edit` add to it, and compiles it. The caller deletes the model. */
  compile(edit: (spec: MjSpec) => void): MjModel {
    const mujoco = this.#mujoco;
    const text = readText(this.#file, MAX_XML_MEGABYTES);
    if (text.replace(COMMENT, '').includes('<xacro:')) {
      throw new UsageError(`${this.#file}: it holds xacro macros.\nRun xacro on it to get a URDF.`);
    }
    const xml = text.replace(ROS_PATH, (_, scheme, path) => this.#rosPath(scheme, path));
    mujoco.FS.mkdirTree(this.#mirror, undefined);
    mujoco.FS.chdir(this.#mirror);
    let spec: MjSpec | undefined;
    try {
      this.#copyAllNamedIn(xml);
      spec = this.#explaining(() => mujoco.parseXMLString(xml));
      edit(spec);
      return this.#explaining(() => mujoco.mj_compile(spec!));
    } finally {
      spec?.delete();
      for (const path of this.#copied) mujoco.FS.unlink(path);
      this.#copied.clear();
    }
  }

  /** Copies every file that a path in the XML, or in one that it includes, could mean. */
  #copyAllNamedIn(xml: string): void {
    const documents = [{ text: xml, folder: '.' }];
    const assetFolders = new Set(['.']);
    const copyNamed = ({ text, folder }: (typeof documents)[number], wantXml: boolean): void => {
      for (const name of attributes(text, FILE).filter((each) => isXml(each) === wantXml)) {
        const bases = [...assetFolders].flatMap((base) => [base, under(folder, base)]);
        for (const path of bases.map((base) => under(base, name))) {
          const content = this.#copy(path);
          if (wantXml && content)
            documents.push({ text: `${content}`, folder: posix.dirname(path) });
        }
      }
    };
    for (const document of documents) copyNamed(document, true);
    for (const { text } of documents) {
      for (const folder of attributes(text, FOLDER)) assetFolders.add(folder);
    }
    for (const document of documents) copyNamed(document, false);
  }

  /** The content, unless there is no such file or MuJoCo has it already. */
  #copy(path: string): string | Uint8Array | undefined {
    const [inside, source] = [posix.resolve(this.#mirror, path), resolve(this.#folder, path)];
    if (this.#copied.has(inside) || !existsSync(source)) return undefined;
    if (this.#copied.size >= MAX_FILES) {
      throw new UsageError(`${this.#file}: it uses over ${MAX_FILES} files.\nMerge some meshes.`);
    }
    const content = this.#read(source);
    this.#mujoco.FS.mkdirTree(posix.dirname(inside), undefined);
    this.#mujoco.FS.writeFile(inside, content);
    this.#copied.add(inside);
    this.sources.push(source);
    return content;
  }

  #read(source: string): string | Uint8Array {
    try {
      return readAsset(displayPath(source));
    } catch (error) {
      throw new UsageError(`${this.#file} needs ${messageOf(error)}`);
    }
  }

  #explaining<T>(attempt: () => T): T {
    try {
      return attempt();
    } catch (error) {
      const missing = MISSING.exec(messageOf(error))?.[1];
      // Reading it throws with the cause.
      if (missing !== undefined) this.#read(resolve(this.#folder, missing));
      throw this.#explain(error);
    }
  }

  /** A ROS package is taken to be a folder that holds the URDF, or one beside such a folder. */
  #rosPath(scheme: string, path: string): string {
    const near = (file: string): string => relative(this.#folder, file).replaceAll(sep, '/');
    if (scheme === 'file') return path.startsWith('/') ? near(path) : path;
    const withinPackage = path.slice(path.indexOf('/') + 1);
    for (let folder = this.#folder; ; folder = dirname(folder)) {
      const found = [path, withinPackage].map((rest) => join(folder, rest)).find(existsSync);
      if (found !== undefined) return near(found);
      if (folder === dirname(folder)) return withinPackage;
    }
  }

  #explain(error: unknown): CharonError {
    const message = messageOf(error);
    if (!MUJOCO_ERROR.test(message)) {
      discardMujoco();
      return new UsageError(
        `${this.#file}: MuJoCo crashed while reading it: ${message}\nCheck that it is not too large or too deeply nested.`,
      );
    }
    const line = /\bline(?: number=| )(\d+)/i.exec(message)?.[1];
    const cause = message
      .replace(MUJOCO_ERROR, '')
      .replace(/, line 0\b/, '')
      .trim()
      .replaceAll(/\s*\n\s*/g, '; ');
    const included = this.sources.slice(1).filter(isXml).map(displayPath);
    const at =
      line === undefined || line === '0' || message.includes('Include error') ? '' : `:${line}`;
    // MuJoCo does not say which included file holds a mistake.
    const where = at === '' && included.length > 0 ? ` or in ${included.join(', ')}` : '';
    return new UsageError(
      `${this.#file}${at}: ${cause.slice(0, 500)}\nCorrect it there${where}. It must be MJCF or URDF, with meshes in STL or OBJ.`,
    );
  }
}

export function isXml(file: string): boolean {
  return /\.(xml|mjcf|urdf|xacro)$/i.test(file);
}

function attributes(xml: string, pattern: RegExp): string[] {
  const values = [...xml.matchAll(pattern)].map(([, double, single]) => (double ?? single)!);
  return [...new Set(values)].map((value) => value.replaceAll('&amp;', '&').replaceAll('\\', '/'));
}

function under(folder: string, path: string): string {
  return posix.isAbsolute(path) ? path : posix.join(folder, path);
}

function readAsset(file: string): string | Uint8Array {
  if (isXml(file)) return readText(file, MAX_XML_MEGABYTES);
  if (/\.obj$/i.test(file)) return readText(file, MAX_ASSET_MEGABYTES);
  try {
    const stats = statSync(file);
    if (stats.isFile() && stats.size <= MAX_ASSET_MEGABYTES * 2 ** 20) return readFileSync(file);
  } catch (error) {
    throw new UsageError(fileProblem(file, 'cannot read', error));
  }
  throw new UsageError(`${file}: not a file of at most ${MAX_ASSET_MEGABYTES} MB. Simplify it.`);
}
