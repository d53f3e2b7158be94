// Answers the plain resolve and load in Node's place, which saves more time than the rest of the loader takes.

import type { LoadFnOutput, LoadHookContext, ResolveFnOutput, ResolveHookContext } from 'node:module';
import { getOrMake } from '../../../runtime/builtins/maps.js';
import { folderUrlOf, withoutQuery } from '../../../runtime/contract/urls.js';
import { capabilities } from '../../platform/capabilities.js';
import { fileURLToPath, lstatSync, readFileSync, statSync, withoutByteOrderMark } from '../../platform/files.js';

/** A file's URL as its folder, its name and its extension. The name needs no escaping. */
const PLAIN_FILE = /^(file:[^?#]*\/)([\w@$+.-]*[\w@$+-](\.m?[jt]s))$/;
const MAY_BE_MISSING = { throwIfNoEntry: false } as const;

/** The files with one extension in one folder. */
interface Kind {
  folderPath: string;
  format: string;
}

interface PlainFile {
  url: string;
  path: string;
  format: string;
  /** The modules that have resolved this specifier to it before. */
  importers: string[];
}

/**
 * Node answers for the first file of each kind. That shows whether the folder is behind a link, and which format its
 * package.json and the flags give. Node keeps both for the life of the process, so its answer holds for the rest.
 */
export class PlainImports {
  readonly #kinds = new Map<string, Kind>();
  /** By the importer's folder and the specifier. */
  readonly #requests = new Map<string, PlainFile>();
  /** The path of each URL that has resolved to itself, and null for one that led elsewhere. Node keeps these too. */
  readonly #paths = new Map<string, string | null>();

  /** Set `isOpen` to false for good once there is another hook, which must see every request. */
  constructor(public isOpen: boolean) {}

  /** Undefined where Node must answer, as for every error. */
  resolve(specifier: string, { parentURL, importAttributes }: ResolveHookContext): ResolveFnOutput | undefined {
    if (!this.isOpen || !isRelative(specifier) || !parentURL || /[?#]/.test(parentURL)) return undefined;
    if (hasAny(importAttributes)) return undefined;
    try {
      const request = folderUrlOf(parentURL) + specifier;
      const file = this.#requests.get(request) ?? this.#find(new URL(specifier, parentURL).href);
      if (!file) return undefined;
      const known = this.#paths.get(file.url);
      const isFile = known !== null && (known ? statSync : lstatSync)(file.path, MAY_BE_MISSING)?.isFile();
      // With synchronous hooks, Node gives an importer its earlier answer again, even if the file has been deleted since.
      if (!isFile && !(capabilities.hooksSeeRequire && file.importers.includes(parentURL))) return undefined;
      file.importers.push(parentURL);
      this.#requests.set(request, file);
      this.#paths.set(file.url, file.path);
      return { url: file.url, format: file.format, shortCircuit: true };
    } catch {
      return undefined;
    }
  }

  /** Takes Node's answer, and gives it back. */
  learn(specifier: string, parentURL: string | undefined, resolved: ResolveFnOutput): ResolveFnOutput {
    const { url, format } = resolved;
    if (!this.isOpen) return resolved;
    const asked = isRelative(specifier) || specifier.startsWith('file:') ? new URL(specifier, parentURL).href : url;
    if (asked !== url) this.#paths.set(withoutQuery(asked), null);
    const parts = (format === 'module' || format === 'module-typescript') && PLAIN_FILE.exec(url);
    if (!parts) return resolved;
    const kind = getOrMake(this.#kinds, `${parts[1]}${parts[3]}`, () => ({
      folderPath: fileURLToPath(parts[1] as string),
      format,
    }));
    this.#paths.set(url, kind.folderPath + parts[2]);
    return resolved;
  }

  load(url: string, { format, importAttributes }: LoadHookContext): LoadFnOutput | undefined {
    const path = this.isOpen && format?.startsWith('module') && this.#paths.get(url);
    if (!path || hasAny(importAttributes)) return undefined;
    try {
      return { format, source: withoutByteOrderMark(readFileSync(path, 'utf8')), shortCircuit: true };
    } catch {
      return undefined;
    }
  }

  #find(url: string): PlainFile | undefined {
    const parts = PLAIN_FILE.exec(url);
    const kind = parts && this.#kinds.get(`${parts[1]}${parts[3]}`);
    return kind ? { url, path: kind.folderPath + parts[2], format: kind.format, importers: [] } : undefined;
  }
}

const hasAny = (attributes: object = {}): boolean => Object.keys(attributes).length > 0;
const isRelative = (specifier: string): boolean => specifier.startsWith('./') || specifier.startsWith('../');
