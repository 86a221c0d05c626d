import { existsSync } from 'node:fs';
import { dirname, posix, resolve, sep } from 'node:path';
import { CharonError, messageOf, UsageError } from '../errors.ts';
import { readText } from '../formats/files.ts';
import { displayPath } from '../model/site.ts';
import { isXml, MAX_XML_MEGABYTES, readAsset } from './assets.ts';
import { discardMujoco, type MjModel, type MjSpec, type Mujoco } from './library.ts';
import { inPlainWords } from './plain-words.ts';
import { compileRobot } from './urdf/compile.ts';
import type { Description } from './urdf/index.ts';

const MAX_FILES = 1000;
const MUJOCO_ERROR = /^MuJoCo Error: (Could not create Spec from XML string: )?((XML )?Error: )*/;
const MISSING = /Error opening file '(.+)'/;
const FILE = /\sfile(?:name|right|left|up|down|front|back)?\s*=\s*(?:"([^"]+)"|'([^']+)')/g;
const FOLDER = /\s(?:mesh|texture|asset)dir\s*=\s*(?:"([^"]+)"|'([^']+)')/g;
const COMMENT = /<!--.*?(-->|$)/gs;

/**
 * An MJCF or URDF file on its way into MuJoCo. MuJoCo cannot see the disk, so the files that
 * it may ask for are copied into its own file system, and it alone decides what the paths mean.
 */
export class BodyFile {
  /** Absolute paths of the files read. */
  readonly sources: string[];
  /** What was estimated or left out, in sentences. */
  readonly notes: string[] = [];
  /** For a URDF. */
  description: Description | undefined;
  readonly #text: string;
  readonly #mujoco: Mujoco;
  readonly #file: string;
  readonly #folder: string;
  /** The same folder as MuJoCo sees it. */
  readonly #mirror: string;
  readonly #copied = new Set<string>();

  static async open(mujoco: Mujoco, file: string, isFloating: boolean): Promise<BodyFile> {
    const body = new BodyFile(mujoco, file);
    const isUrdf = /<([A-Za-z][\w:]*)/.exec(body.#text.replace(COMMENT, ''))?.[1] === 'robot';
    if (isUrdf) {
      const { describeRobot } = await import('./urdf/index.ts');
      body.description = await describeRobot(body.#text, file, isFloating, body);
    }
    return body;
  }

  private constructor(mujoco: Mujoco, file: string) {
    this.#mujoco = mujoco;
    this.#file = file;
    this.#text = readText(file, MAX_XML_MEGABYTES);
    this.#folder = dirname(resolve(file));
    this.#mirror = posix.join('/disk', ...this.#folder.split(sep));
    this.sources = [resolve(file)];
  }

  /** Lets `edit` add to the body, and compiles it. The caller deletes the model. */
  compile(edit: (spec: MjSpec) => void): MjModel {
    const [mujoco, { description }] = [this.#mujoco, this];
    mujoco.FS.mkdirTree(this.#mirror, undefined);
    mujoco.FS.chdir(this.#mirror);
    let spec: MjSpec | undefined;
    try {
      for (const [name, mesh] of description?.meshes ?? [])
        this.#put(posix.join(this.#mirror, name), mesh);
      if (description === undefined) this.#copyAllNamedIn(this.#text);
      spec = this.#explaining(() => mujoco.parseXMLString(description?.xml ?? this.#text));
      edit(spec);
      const compile = (): MjModel => this.#explaining(() => mujoco.mj_compile(spec!));
      const note = (sentence: string): void => void this.notes.push(`${this.#file}: ${sentence}`);
      return description ? compileRobot(mujoco, spec, description, compile, note) : compile();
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
    this.#put(inside, content);
    this.sources.push(source);
    return content;
  }

  #put(inside: string, content: string | Uint8Array): void {
    this.#mujoco.FS.mkdirTree(posix.dirname(inside), undefined);
    this.#mujoco.FS.writeFile(inside, content);
    this.#copied.add(inside);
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

  #explain(error: unknown): CharonError {
    const message = messageOf(error);
    if (!MUJOCO_ERROR.test(message)) {
      discardMujoco();
      return new UsageError(
        `${this.#file}: MuJoCo crashed while reading it: ${message}\nCheck that it is not too large or too deeply nested.`,
      );
    }
    const line = /\bline(?: number=| )(\d+)/i.exec(message)?.[1];
    const { cause, fix } = inPlainWords(message.replace(MUJOCO_ERROR, ''));
    // MuJoCo has seen another URDF than the user's.
    const included = this.description ? [] : this.sources.slice(1).filter(isXml).map(displayPath);
    const isPlaced =
      !this.description && line !== undefined && line !== '0' && !message.includes('Include error');
    // MuJoCo does not say which included file holds a mistake.
    const where =
      !isPlaced && included.length > 0 ? ` The mistake is there or in ${included.join(', ')}.` : '';
    return new UsageError(`${this.#file}${isPlaced ? `:${line}` : ''}: ${cause}\n${fix}${where}`);
  }
}

function attributes(xml: string, pattern: RegExp): string[] {
  const values = [...xml.matchAll(pattern)].map(([, double, single]) => (double ?? single)!);
  return [...new Set(values)].map((value) => value.replaceAll('&amp;', '&').replaceAll('\\', '/'));
}

function under(folder: string, path: string): string {
  return posix.isAbsolute(path) ? path : posix.join(folder, path);
}
