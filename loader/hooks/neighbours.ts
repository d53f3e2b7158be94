// The short way from a CommonJS file to its cached code. It runs outside the shield, and in few calls, since for a small
// file the usual way takes half as long as Node's own loading.
import { builtin } from '../../runtime/builtins/shield.js';
import { lastIndexOf, slice } from '../../runtime/builtins/strings.js';
import type { ModuleRecord } from '../../runtime/contract/protocol.js';
import { folderUrlOf } from '../../runtime/contract/urls.js';
import { codeIn, type ModuleEntry, type ModulePack, Text } from '../cache/module-cache.js';
import { fileURLToPath } from '../platform/files.js';
import type { Goal } from '../rewrite/syntax.js';
import { mayHaveInspector } from '../settings/process-options.js';
import type { Records } from './records.js';

interface Folder {
  url: string;
  goal: Goal;
  sourceMaps: boolean;
  pack: ModulePack;
}

const realProcess = process;
const { sep } = builtin('node:path');
const { create } = Object;

/**
 * Once a file has come from the cache, its pack is known to fit the settings and options. An entry there proves that its
 * file is to be rewritten. So a neighbour's entry needs no check but that of its source, unless it has a stamp.
 */
export class Neighbours {
  /** By path. */
  readonly #folders: Record<string, Folder | undefined> = create(null);
  isClosed = false;

  constructor(private readonly records: Records) {}

  /** Call it inside the shield. */
  open(fileUrl: string, goal: Goal, pack: ModulePack): void {
    const url = folderUrlOf(fileUrl);
    this.#folders[fileURLToPath(url)] = { url, goal, sourceMaps: realProcess.sourceMapsEnabled, pack };
  }

  /** Notes the file's record, and gives its code. Undefined if it must go the usual way. */
  rewrite(source: string, filename: string, format: string | undefined): string | undefined {
    const nameStart = lastIndexOf(filename, sep) + 1;
    const folder = this.#folders[slice(filename, 0, nameStart)];
    if (!folder || this.isClosed || folder.goal !== (format ?? 'either')) return undefined;
    if (folder.sourceMaps !== realProcess.sourceMapsEnabled || mayHaveInspector()) return undefined;

    // A name that a URL spells in another way finds no entry, unless it looks like such a spelling itself.
    const name = slice(filename, nameStart);
    const entry = lastIndexOf(name, '%') >= 0 ? undefined : folder.pack.find(name);
    const code = entry && entry.text(Text.afterUrl) === '' ? codeIn(entry, '', source) : undefined;
    return entry && code && this.records.addFirst(folder.url + name, new CachedRecord(entry)) ? code : undefined;
  }
}

/** Most records are never read, so each part is made when it is asked for. */
class CachedRecord implements ModuleRecord {
  readonly isCommonJs = true;
  #facts: string | undefined;
  #edges: Record<string, string> | undefined;

  constructor(private readonly entry: ModuleEntry) {}

  get facts(): string {
    this.#facts ??= this.entry.text(Text.facts);
    return this.#facts;
  }

  get edges(): Record<string, string> {
    this.#edges ??= create(null) as Record<string, string>;
    return this.#edges;
  }
}
