import { getOrMake } from '../../../runtime/builtins/maps.js';
import type { Link, LoaderRecords, ModuleRecord, RecordsChange } from '../../../runtime/contract/protocol.js';
import { moduleKey } from '../../../runtime/contract/urls.js';

/** What became of each module that has been through the load hook, and where its imports led. */
export class Records implements LoaderRecords {
  readonly links: Link[] = [];
  readonly #byUrl = new Map<string, ModuleRecord>();
  /** By module key, for a module that has loaded under another URL alone, as a further instance. */
  readonly #byKey = new Map<string, ModuleRecord>();
  readonly #linked = new Map<string, Map<string, string>>();

  constructor(private readonly onChange?: (change: RecordsChange) => void) {}

  get(url: string): ModuleRecord | undefined {
    return this.#byUrl.get(url);
  }

  /** Like `get`, but a stand-in or an instance that has not loaded is answered with its module's record. */
  find(url: string): ModuleRecord | undefined {
    return this.get(url) ?? this.get(moduleKey(url)) ?? this.#byKey.get(moduleKey(url));
  }

  /** `standsForModule` is false for an opened instance of a file that is otherwise left alone. */
  add(url: string, record: ModuleRecord, standsForModule = true): void {
    this.#byUrl.set(url, record);
    const key = moduleKey(url);
    if (key !== url && standsForModule) this.#byKey.set(key, record);
    this.onChange?.(['add', url, record, standsForModule]);
  }

  linked(importer: string, specifier: string): string | undefined {
    return this.#linked.get(importer)?.get(specifier);
  }

  /** The first answer counts, since a static import stays linked to it. */
  link(importer: string, specifier: string, url: string): void {
    const known = getOrMake(this.#linked, importer, () => new Map());
    if (known.has(specifier)) return;
    known.set(specifier, url);
    this.links.push([importer, url]);
    this.onChange?.(['link', importer, specifier, url]);
  }

  /** Repeats what the hook thread has noted. A record of this thread's own was made after any compiler, and so stays. */
  repeat(changes: RecordsChange[]): void {
    for (const change of changes) {
      if (change[0] === 'link') this.link(change[1], change[2], change[3]);
      else if (!this.get(change[1])) this.add(change[1], change[2], change[3]);
    }
  }
}
