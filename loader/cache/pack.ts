// Many entries in one file, so that a warm run reads all the modules of a folder at once.
import { type CacheFolder, crc32 } from './cache-folder.js';

/** Three 32-bit numbers: the length of the whole entry, a sum of its name, and a sum of its text. */
const HEADER = 12;
const SMALLEST_TO_TIDY = 2 ** 16;

interface Entry {
  bytes: Buffer;
  start: number;
  end: number;
  sum: number;
}

/**
 * Processes only append, and the last entry of a name counts. So they need no lock, and the worst that a race or a kill
 * can cause is a miss.
 */
export class Pack {
  /** Null for what this process has written, and not read back. */
  readonly #entries = new Map<number, Entry | null>();
  #readLength = 0;
  /** What has been read, and what this process has added. */
  #expectedLength = 0;
  #isTorn = false;
  #hasTidied = false;

  /** `isWanted` takes an entry's text, when the file is tidied. */
  constructor(
    private readonly folder: CacheFolder,
    private readonly path: string,
    private readonly isWanted: (text: string) => boolean,
  ) {}

  /** Two names may share a sum, so the text must prove what it is for. */
  read(name: string): string | undefined {
    const key = crc32(name);
    let entry = this.#entries.get(key);
    // A process that runs beside this one may just have written it.
    if (entry === null || (!entry && this.folder.lengthOf(this.path) !== this.#expectedLength)) {
      this.#readOn();
      entry = this.#entries.get(key);
    }
    return entry ? textOf(entry) : undefined;
  }

  write(name: string, text: string): void {
    const bytes = Buffer.allocUnsafe(HEADER + Buffer.byteLength(text));
    bytes.write(text, HEADER);
    bytes.writeUInt32LE(bytes.length);
    bytes.writeUInt32LE(crc32(name), 4);
    bytes.writeUInt32LE(crc32(bytes.subarray(HEADER)), 8);

    this.#expectedLength ||= this.folder.lengthOf(this.path);
    const length = this.#expectedLength + bytes.length;
    const passesPowerOfTwo = this.#expectedLength > 0 && Math.clz32(length) < Math.clz32(this.#expectedLength);
    // Once, or a file that stays near such a length would be written anew for every few entries.
    if (this.#isTorn || (passesPowerOfTwo && length > SMALLEST_TO_TIDY && !this.#hasTidied)) this.#tidy(crc32(name));
    this.folder.append(this.path, bytes);
    this.#expectedLength += bytes.length;
    this.#entries.set(crc32(name), null);
  }

  #readOn(): void {
    const bytes = this.folder.read(this.path, this.#readLength) ?? Buffer.alloc(0);
    const numbers = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    let start = 0;
    while (start + HEADER <= bytes.length) {
      const end = start + numbers.getUint32(start, true);
      if (end < start + HEADER || end > bytes.length) break;
      this.#entries.set(numbers.getUint32(start + 4, true), {
        bytes,
        start,
        end,
        sum: numbers.getUint32(start + 8, true),
      });
      start = end;
    }
    this.#isTorn = start < bytes.length || this.#readLength + bytes.length < this.#expectedLength;
    this.#expectedLength = this.#readLength + bytes.length;
    this.#readLength += start;
  }

  /** Writes the file anew, without what is damaged, outdated, unwanted or about to be replaced. */
  #tidy(replacedKey: number): void {
    this.#hasTidied = true;
    this.#readAfresh();
    this.#entries.delete(replacedKey);
    const kept = [...this.#entries.values()].flatMap((entry) => {
      const text = entry && textOf(entry);
      return entry && text && this.isWanted(text) ? [entry.bytes.subarray(entry.start, entry.end)] : [];
    });
    if (kept.reduce((sum, { length }) => sum + length, 0) === this.#expectedLength) return;
    this.folder.write(this.path, Buffer.concat(kept));
    this.#readAfresh();
  }

  #readAfresh(): void {
    this.#entries.clear();
    this.#readLength = 0;
    this.#expectedLength = 0;
    this.#readOn();
  }
}

function textOf({ bytes, start, end, sum }: Entry): string | undefined {
  const content = new Uint8Array(bytes.buffer, bytes.byteOffset + start + HEADER, end - start - HEADER);
  return crc32(content) === sum ? bytes.toString('utf8', start + HEADER, end) : undefined;
}
