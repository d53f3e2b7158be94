import { slice } from '../../runtime/builtins/strings.js';
import { folderUrlOf } from '../../runtime/contract/urls.js';
import { existsSync } from '../platform/files.js';
import type { SourcePieces } from '../rewrite/edits.js';
import type { Rewritten } from '../rewrite/index.js';
import type { CacheFolder } from './cache-folder.js';
import { type Entry, Pack } from './pack.js';

/** Anything longer would slow down the runs that need only its neighbours. */
const LONGEST_SHARED_SOURCE = 100_000;

export type ModuleEntry = Entry<SourcePieces | null>;
export type ModulePack = Pack<SourcePieces | null>;

/** The texts of an entry. It holds the source only where its code cannot spell that. */
export const Text = { stamp: 0, source: 1, beforeUrl: 2, afterUrl: 3, facts: 4, displacement: 5 } as const;

/** The entry's `beforeUrl`, if it was stored with the very same stamp and source. No digest is trusted, and no shield needed. */
export function codeIn(entry: ModuleEntry, stamp: string, source: string): string | undefined {
  if (entry.text(Text.stamp) !== stamp) return undefined;
  const code = entry.text(Text.beforeUrl);
  const pieces = entry.listing[0];
  if (!pieces) return entry.text(Text.source) === source ? code : undefined;
  let position = 0;
  for (let index = 0; index < pieces.length; index++) {
    const piece = pieces[index] as number | string;
    const text = typeof piece === 'string' ? piece : slice(code, piece, pieces[++index] as number);
    if (slice(source, position, position + text.length) !== text) return undefined;
    position += text.length;
  }
  return position === source.length ? code : undefined;
}

/** One pack for each source folder and set of options, in which an entry goes by the last part of its URL. */
export class ModuleCache {
  readonly #packs = new Map<string, Map<string, ModulePack>>();

  constructor(
    private readonly folder: CacheFolder,
    private readonly version: string,
  ) {}

  read(url: string, options: string, stamp: string, source: string): Rewritten | undefined {
    const place = placeOf(url, source);
    const entry = this.#open(url, place, options).read(url.slice(place.length));
    const beforeUrl = entry && codeIn(entry, stamp, source);
    if (!entry || beforeUrl === undefined) return undefined;
    return {
      beforeUrl,
      afterUrl: entry.text(Text.afterUrl),
      facts: entry.text(Text.facts),
      displacement: entry.text(Text.displacement),
      sourcePieces: entry.listing[0],
    };
  }

  write(url: string, options: string, stamp: string, source: string, rewritten: Rewritten): void {
    const { beforeUrl, afterUrl, facts, displacement, sourcePieces } = rewritten;
    const texts = [stamp, sourcePieces ? '' : source, beforeUrl, afterUrl, facts, displacement];
    const place = placeOf(url, source);
    this.#open(url, place, options).write(url.slice(place.length), [sourcePieces, texts]);
  }

  /** The pack of a folder, if it has been opened. */
  packOf(folderUrl: string, options: string): ModulePack | undefined {
    return this.#packs.get(options)?.get(folderUrl);
  }

  #open(url: string, place: string, options: string): ModulePack {
    let pack = this.packOf(place, options);
    if (pack) return pack;
    pack = new Pack(this.folder, `${this.version} ${options} ${place}`, (name) => existsSync(new URL(place + name)));
    if (place !== url) this.#packs.set(options, (this.#packs.get(options) ?? new Map()).set(place, pack));
    return pack;
  }
}

/** The URL of its folder, or its own if it gets a pack to itself. */
function placeOf(url: string, source: string): string {
  // A query may never come again, and only whole files are removed for their age.
  return source.length > LONGEST_SHARED_SOURCE || url.includes('?') ? url : folderUrlOf(url);
}
