// Many entries in one file, so that a warm run reads all the modules of a folder at once.
import { type CacheFolder, type OpenFile, readTwice } from '../../runtime/bundles/cache-folder.js';

/**
 * A file is a row of batches. Each starts with two 32-bit numbers, its length and that of its index. Then come the index,
 * as JSON, and the texts. Each batch stands twice, which shows any damage.
 */
const HEADER = 8;
const MOST_BATCHES = 16;

/** An entry's note, the bytes between which its texts lie, and the length of each text. So all are decoded at once. */
type Listing<Note> = [note: Note, start: number, end: number, lengths: number[]];

interface Batch<Note> {
  /** By name, in an object without a prototype. */
  listings: Record<string, Listing<Note> | undefined>;
  bytes: Buffer;
}

/** The note is small, and is parsed with the index. */
type Content<Note> = [note: Note, texts: string[]];

/**
 * Processes append a batch for each entry, and the last entry of a name counts. So they need no lock, and the worst that a
 * race or a kill can cause is a miss. A later process merges the batches, since one is far quicker to read than many.
 * A merge loses what others append meanwhile. So a process merges only at its start, and adds again whatever it then misses.
 */
export class Pack<Note> {
  #first: Batch<Note> | undefined;
  /** Null for what this process has written, and not read back. */
  #later: Record<string, Batch<Note> | null | undefined> = Object.create(null);
  #batchCount = 0;
  /** Roughly how many bytes belong to entries that later ones have replaced. */
  #outdatedLength = 0;
  #readLength = 0;
  /** What has been read, and what this process has added. */
  #expectedLength = 0;
  #isTorn = false;

  /** Two places may hash to one file, so each batch says which it is for. A merge drops the entries that `isWanted` refuses. */
  constructor(
    private readonly folder: CacheFolder,
    private readonly place: string,
    private readonly isWanted: (name: string) => boolean,
    private readonly path: string = folder.pathOf(place, 'module'),
  ) {
    this.#readOn();
    if (this.#isUntidy && folder.isWritable) this.#merge();
  }

  read(name: string): Content<Note> | undefined {
    const content = this.#find(name);
    if (content) return content;
    // A process that runs beside this one may just have written it.
    if (this.#later[name] !== null && this.folder.lengthOf(this.path) === this.#expectedLength) return undefined;
    const wasTorn = this.#isTorn;
    this.#readOn();
    // Another process may have merged the file, which leaves this one at a wrong place in it.
    if (this.#isTorn && !wasTorn) this.#readAfresh();
    return this.#find(name);
  }

  write(name: string, content: Content<Note>): void {
    if (!this.folder.isWritable) return;
    const bytes = this.#encode([[name, content]]);
    this.folder.append(this.path, bytes);
    if (!this.folder.isWritable) return;
    this.#expectedLength += bytes.length;
    this.#later[name] = null;
  }

  /** Looks only at the batches that have been read. */
  #find(name: string): Content<Note> | undefined {
    const later = this.#later[name];
    const batch = later === undefined ? this.#first : later;
    const listing = batch?.listings[name];
    if (!listing) return undefined;
    const joined = batch.bytes.toString('utf8', listing[1], listing[2]);
    let end = 0;
    const cut = (length: number): string => {
      end += length;
      return joined.slice(end - length, end);
    };
    return [listing[0], listing[3].map(cut)];
  }

  get #isUntidy(): boolean {
    return this.#isTorn || this.#batchCount > MOST_BATCHES || this.#outdatedLength * 3 > this.#readLength;
  }

  #encode(entries: [string, Content<Note>][]): Buffer {
    let length = 0;
    const listings = entries.map(([name, [note, texts]]) => {
      const start = length;
      for (const text of texts) length += Buffer.byteLength(text);
      return [name, [note, start, length, texts.map((text) => text.length)]];
    });
    const index = JSON.stringify([this.place, Object.fromEntries(listings)]);
    const end = HEADER + Buffer.byteLength(index) + length;
    const bytes = Buffer.allocUnsafe(2 * end);
    let position = HEADER + bytes.write(index, HEADER);
    bytes.writeUInt32LE(position - HEADER, 4);
    for (const [, [, texts]] of entries) for (const text of texts) position += bytes.write(text, position);
    bytes.writeUInt32LE(end);
    bytes.copy(bytes, end, 0, end);
    return bytes;
  }

  #readOn(): void {
    const length =
      this.folder.open(this.path, (file) => {
        while (this.#readBatch(file));
        return file.length;
      }) ?? 0;
    this.#isTorn = length !== this.#readLength || length < this.#expectedLength;
    this.#expectedLength = length;
  }

  /** False at the end of the file, and where it is damaged. */
  #readBatch(file: OpenFile): boolean {
    const header = file.fill(Buffer.alloc(HEADER), this.#readLength);
    const bytes = header.length === HEADER ? readTwice(file, this.#readLength, header.readUInt32LE()) : undefined;
    if (!bytes || bytes.length < HEADER) return false;
    const indexEnd = HEADER + bytes.readUInt32LE(4);
    const [place, listings] = JSON.parse(bytes.toString('utf8', HEADER, indexEnd));
    if (place === this.place) this.#add(Object.setPrototypeOf(listings, null), bytes.subarray(indexEnd));
    this.#batchCount++;
    this.#readLength += 2 * bytes.length;
    return true;
  }

  #add(listings: Batch<Note>['listings'], bytes: Buffer): void {
    const batch = { listings, bytes };
    // The first batch is the large one that a merge wrote. Its names are looked up in place, and not listed.
    if (this.#expectedLength === 0 && !this.#first) {
      this.#first = batch;
      return;
    }
    const names = Object.keys(listings);
    if (names.some((name) => this.#find(name))) this.#outdatedLength += 2 * bytes.length;
    for (const name of names) this.#later[name] = batch;
  }

  /** Writes the file anew, without what is damaged, outdated or unwanted. */
  #merge(): void {
    const entries = Object.keys({ ...this.#first?.listings, ...this.#later })
      .filter(this.isWanted)
      .map((name): [string, Content<Note>] => [name, this.#find(name) as Content<Note>]);
    this.folder.write(this.path, this.#encode(entries));
    this.#readAfresh();
  }

  #readAfresh(): void {
    this.#first = undefined;
    this.#later = Object.create(null);
    this.#batchCount = 0;
    this.#outdatedLength = 0;
    this.#readLength = 0;
    this.#expectedLength = 0;
    this.#readOn();
  }
}
