import type { CacheFolder } from '../../runtime/bundles/cache-folder.js';
import { folderUrlOf } from '../../runtime/contract/urls.js';
import { existsSync } from '../platform/files.js';
import type { SourcePieces } from '../rewrite/edits.js';
import type { Rewritten } from '../rewrite/index.js';
import { Pack } from './pack.js';

/** Anything longer would slow down the runs that need only its neighbours. */
const LONGEST_SHARED_SOURCE = 100_000;

type ModulePack = Pack<SourcePieces | null>;

/** Whether `pieces` and `code` add up to exactly `source`. No digest is trusted with that. */
function isMadeFrom(source: string, code: string, pieces: SourcePieces): boolean {
  let position = 0;
  for (let index = 0; index < pieces.length; index++) {
    const piece = pieces[index] as number | string;
    const text = typeof piece === 'string' ? piece : code.slice(piece, pieces[++index] as number);
    if (source.slice(position, position + text.length) !== text) return false;
    position += text.length;
  }
  return position === source.length;
}

/** One pack for each source folder and set of options, in which an entry goes by the last part of its URL. */
export class ModuleCache {
  readonly #packs = new Map<string, ModulePack>();

  constructor(
    private readonly folder: CacheFolder,
    private readonly version: string,
  ) {}

  read(url: string, options: string, stamp: string, source: string): Rewritten | undefined {
    if (!isCacheable(url)) return undefined;
    const place = placeOf(url, source);
    const [sourcePieces, texts] = this.#open(url, place, options).read(url.slice(place.length)) ?? [null, []];
    const [storedStamp, storedSource, beforeUrl = '', afterUrl = '', facts = '', displacement = ''] = texts;
    const isSame =
      storedStamp === stamp && (sourcePieces ? isMadeFrom(source, beforeUrl, sourcePieces) : storedSource === source);
    return isSame ? { beforeUrl, afterUrl, facts, displacement, sourcePieces } : undefined;
  }

  write(url: string, options: string, stamp: string, source: string, rewritten: Rewritten): void {
    if (!isCacheable(url)) return;
    const { beforeUrl, afterUrl, facts, displacement, sourcePieces } = rewritten;
    const texts = [stamp, sourcePieces ? '' : source, beforeUrl, afterUrl, facts, displacement];
    const place = placeOf(url, source);
    this.#open(url, place, options).write(url.slice(place.length), [sourcePieces, texts]);
  }

  #open(url: string, place: string, options: string): ModulePack {
    const key = `${this.version} ${options} ${place}`;
    const pack: ModulePack =
      this.#packs.get(key) ?? new Pack(this.folder, key, (name) => existsSync(new URL(place + name)));
    if (place !== url) this.#packs.set(key, pack);
    return pack;
  }
}

/** A query may be new on each run, and a write would then restart a watcher without end. */
const isCacheable = (url: string): boolean => !/[?#]/.test(url);

/** The URL of its folder, or its own if it gets a pack to itself. */
function placeOf(url: string, source: string): string {
  return source.length > LONGEST_SHARED_SOURCE ? url : folderUrlOf(url);
}
