import { createTable } from '../../runtime/builtins/pristine.js';
import type { LoadRecord, Skip } from '../../runtime/contract/protocol.js';
import { freshMarkOf, moduleKey } from '../../runtime/contract/urls.js';

export interface Loaded {
  skip?: Skip;
  facts?: string;
  displacement?: string;
  /** Set for a copy made by `fresh(…, { deep: true })`, whose imports are copied too. */
  deepMark?: string;
  /** What each specifier led to. Kept for the project's modules only. */
  edges?: Record<string, string | undefined>;
}

const UNREADABLE = ['unparsable', 'limit', 'raw-typescript'];

/** What became of each module that has been through the load hook. */
export class Records {
  readonly #byUrl = createTable<Loaded>();
  /** By module key, for a module that has loaded only as a fresh copy. */
  readonly #copies = createTable<Loaded>();
  /** The few that are skipped against the user's will, so that finding them takes no scan. */
  readonly unreadable = new Map<string, Skip>();

  get(url: string): Loaded | undefined {
    return this.#byUrl[url];
  }

  add(url: string, loaded: Loaded): void {
    const isUnreadable = loaded.skip !== undefined && UNREADABLE.includes(loaded.skip.reason);
    if (isUnreadable) this.unreadable.set(url, loaded.skip as Skip);
    // `require` and `import` may each load a file, though it is linked once.
    if (!loaded.skip || isUnreadable) loaded.edges = this.#byUrl[url]?.edges ?? createTable();
    this.#byUrl[url] = loaded;

    const key = moduleKey(url);
    if (key === url) return;
    this.#copies[key] = loaded;
    const mark = freshMarkOf(url);
    if (mark?.endsWith('-deep')) loaded.deepMark = mark;
  }

  recordOf(url: string): LoadRecord | null {
    const loaded = this.#byUrl[url] ?? this.#byUrl[moduleKey(url)] ?? this.#copies[moduleKey(url)];
    if (!loaded) return null;
    return { skip: loaded.skip, facts: loaded.facts, edges: Object.entries(loaded.edges ?? {}) as [string, string][] };
  }

  displacements(): [string, string][] {
    return Object.entries(this.#byUrl).flatMap(([url, loaded]) =>
      loaded?.displacement ? [[url, loaded.displacement]] : [],
    );
  }
}
