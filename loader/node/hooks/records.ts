import type { ModuleRecord } from '../../../runtime/contract/protocol.js';
import { freshUrl, moduleKey, withoutFreshMark } from '../../../runtime/contract/urls.js';
import { registry } from '../../../runtime/link/registry.js';

/** What became of each module that has been through the load hook. */
export class Records {
  /** Not a Map, since it is read outside the shield. */
  readonly #byUrl: Record<string, ModuleRecord | undefined> = Object.create(null);
  /** By module key, for a module that has loaded only as a fresh copy. */
  readonly #copies = new Map<string, ModuleRecord>();
  #movedCount = 0;

  get(url: string): ModuleRecord | undefined {
    return this.#byUrl[url];
  }

  /** `standsForModule` is false for an opened copy of a file that is otherwise left alone. */
  add(url: string, record: ModuleRecord, standsForModule = true): void {
    // `require` and `import` may each load a file, though it is linked once.
    if (record.skip?.reason !== 'builtin') record.edges = this.#byUrl[url]?.edges ?? Object.create(null);
    this.#keepEarlierFacts(url, record);
    this.#byUrl[url] = record;

    const key = moduleKey(url);
    if (key !== url && standsForModule) this.#copies.set(key, record);
  }

  /** CommonJS can run again under one URL, after an edit. Its earlier evaluations then move to a URL of their own. */
  #keepEarlierFacts(url: string, record: ModuleRecord): void {
    const earlier = this.#byUrl[url];
    if (!earlier?.isCommonJs || !earlier.facts || earlier.facts === record.facts) return;
    const movedUrl = freshUrl(withoutFreshMark(url), `0${++this.#movedCount}`);
    this.#byUrl[movedUrl] = earlier;
    for (const evaluation of registry.evaluations) if (evaluation.url === url) evaluation.url = movedUrl;
  }

  /** A stand-in is answered with its real module's record, and so is a module that has loaded only as a copy. */
  find(url: string): ModuleRecord | null {
    return this.#byUrl[url] ?? this.#byUrl[moduleKey(url)] ?? this.#copies.get(moduleKey(url)) ?? null;
  }
}
