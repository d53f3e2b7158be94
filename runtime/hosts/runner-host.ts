// What the hosts of vitest and jest share. There a module's facts travel in its generated code, and it reports as it starts.

import { addTo, getOrMake } from '../builtins/maps.js';
import { ownRequire } from '../builtins/realm.js';
import { apply, defineData, get, shielded, shieldedLater } from '../builtins/shield.js';
import { lineInStack } from '../builtins/stack.js';
import { followRedirect } from '../contract/follow-redirect.js';
import type {
  ExportScan,
  Link,
  Miss,
  ModuleRecord,
  Redirect,
  Resolution,
  RunnerTools,
  Skip,
  Switches,
} from '../contract/protocol.js';
import { describeSkip } from '../contract/skips.js';
import { fileUrlOf, markOf, originalUrl, resolvedUrl } from '../contract/urls.js';
import type { Evaluator, Host, RequireServer } from '../link/host.js';
import { registry } from '../link/registry.js';

/** A runner's words for the remedies. */
export interface RunnerWords {
  /** Its calls for mocking a module. */
  mock: string;
  /** What a package needs, beside the setting `include`, to reach us. */
  forPackage(name: string): string;
  escaped: Miss;
  sharedMetaEnv?: Miss;
}

export abstract class RunnerHost implements Host {
  readonly isOn = true;
  readonly hidesLinks = true;
  /** Of the modules that have started, by URL. */
  protected readonly started = new Map<string, ModuleRecord>();
  /** The modules that importers have been given, whether or not those reported. */
  protected readonly loaded = new Set<string>();
  protected readonly standIns = new Map<string, Redirect>();
  protected readonly redirected = new Set<string>();
  protected server: RequireServer | undefined;
  readonly #links: Link[] = [];
  readonly #skips = new Map<string, Skip>();
  /** By a file that has not loaded yet, those that it re-exports from. */
  readonly #sourcesOfUnloaded = new Map<string, string[]>();
  #tools: RunnerTools | undefined;

  constructor(private readonly words: RunnerWords) {}

  /** The URL of the project's folder. */
  protected abstract readonly root: string;
  protected abstract isMocked(url: string): boolean;
  protected abstract resolveInRunner(specifier: string, parent: string): Resolution;
  /** Calls the `require` of the module at `url`, outside the shield, and takes note of the result. */
  protected abstract load(url: string, real: NodeJS.Require, id: string): unknown;
  abstract linked(importer: string, specifier: string): string | undefined;
  abstract required(url: string): ReturnType<Host['required']>;
  abstract imported(url: string): ReturnType<Host['imported']>;
  abstract identify(object: object): string | undefined;
  abstract protectNamedExports(url: string): () => void;
  abstract readonly evaluator: Evaluator;

  /** For a host that takes note of imports only when asked. */
  protected catchUp(): void {}

  protected get tools(): RunnerTools {
    this.#tools ??= ownRequire('./runner-tools.cjs').createTools(this.root) as RunnerTools;
    return this.#tools;
  }

  get switches(): Switches {
    return this.tools.switches;
  }

  get dropIns(): string {
    return `mockhook/esmock, proxyquire and rewire stand on Node's own loader, which this runner does not use. Use patch(), or ${this.words.mock}.`;
  }

  get advice(): Host['advice'] {
    const { mock, forPackage, escaped, sharedMetaEnv } = this.words;
    const skip = (given: Skip): Miss => {
      const [cause, remedy] = describeSkip(given);
      if (given.reason === 'package') return [cause, `${remedy} ${forPackage(given.detail as string)}`];
      if (given.reason === 'mocked')
        return [`has been replaced by ${mock}`, `Patch one of its exports, or remove that ${mock}.`];
      return given.reason === 'escaped' ? escaped : [cause, remedy];
    };
    return { notRegistered: '', skip, sharedMetaEnv };
  }

  /** `ownUrl` is that of the instance. A module that has run only as a further instance goes by that one's record. */
  protected noteStart(url: string, ownUrl: string, record: ModuleRecord): void {
    this.started.set(ownUrl, record);
    if (!this.started.has(url)) this.started.set(url, record);
  }

  /** A file that the rewrite could not take says so as it ends. */
  skipped(url: string, skip: Skip): void {
    shieldedLater(() => this.#skips.set(url, skip));
  }

  record(url: string): ModuleRecord | undefined {
    this.catchUp();
    const original = originalUrl(url);
    const isMocked = !markOf(url) && this.isMocked(original);
    const started = isMocked ? undefined : (this.started.get(url) ?? this.started.get(original));
    if (started || !(isMocked || this.loaded.has(original))) return started;
    const { skip, format } = original.startsWith('file:')
      ? this.scan(original)
      : { skip: this.tools.skipOf(original), format: '' };
    const reason = isMocked && !skip ? ({ reason: 'mocked' } as const) : (skip ?? { reason: 'escaped' });
    return { skip: reason, isCommonJs: format === 'commonjs' };
  }

  protected noteLoaded(url: string): void {
    this.loaded.add(url);
    const sources = this.started.has(url) ? undefined : this.#sourcesOfUnloaded.get(url);
    this.#sourcesOfUnloaded.delete(url);
    for (const source of sources ?? []) {
      this.addLink(url, source);
      this.noteLoaded(source);
    }
  }

  /** No runner shows us what a package imports. But the files that it re-exports from have loaded with it. */
  resolve(specifier: string, parent: string): Resolution {
    const resolution = this.resolveInRunner(specifier, parent);
    const scan = this.#scans.get(parent);
    const { stars = [], reexports = [] } = scan && scan.format !== 'commonjs' ? scan.exports : {};
    if ('url' in resolution && (stars.includes(specifier) || reexports.some(([, from]) => from === specifier))) {
      addTo(this.#sourcesOfUnloaded, parent, resolution.url);
      if (this.loaded.has(parent)) this.noteLoaded(parent);
    }
    return resolution;
  }

  readonly #scans = new Map<string, ExportScan>();

  scan(url: string): ExportScan {
    const scan = getOrMake(this.#scans, url, () => this.asRunnerLoads(url, this.tools.scan(url)));
    return this.#skips.has(url) ? { ...scan, skip: this.#skips.get(url) } : scan;
  }

  /** Corrects what Node would make of a file. */
  protected abstract asRunnerLoads(url: string, scan: ExportScan): ExportScan;

  links(): readonly Link[] {
    this.catchUp();
    return this.#links;
  }

  protected addLink(importer: string, imported: string): void {
    this.#links.push([importer, imported]);
  }

  readonly #walked = new WeakSet<object>();

  /** What a package has required does not pass through us, but its `module` lists it. */
  protected addLinksBelow(start: NodeJS.Module | undefined): void {
    const open = start ? [start] : [];
    for (const module of open) {
      if (this.#walked.has(module)) continue;
      this.#walked.add(module);
      for (const child of module.children ?? []) {
        const [importer, imported] = [module, child].map(({ filename }) => fileUrlOf(filename ?? ''));
        if (importer && imported) this.addLink(importer, imported);
        open.push(child);
      }
    }
  }

  unseenLinks(): Link[] {
    return [];
  }

  lineOf(_url: string, frame: NodeJS.CallSite): number | undefined {
    return lineInStack(frame);
  }

  serveRequires(server: RequireServer): void {
    this.server = server;
  }

  /** `requirer` is the `module` of CommonJS. */
  wrapRequire(url: string, real: NodeJS.Require, requirer: object = real): NodeJS.Require {
    const realResolve = real?.resolve;
    // The module may have a function of its own by that name.
    if (typeof realResolve !== 'function') return real;
    const require = (_real: unknown, _self: unknown, { 0: id }: [string]): unknown => {
      const isAsked = this.server?.isBusy() && typeof id === 'string';
      const answer = isAsked ? shielded(() => this.server?.before(id, url, requirer)) : undefined;
      if (answer?.standIn.length) return answer.finish(answer.standIn[0]);
      const exports = this.load(url, real, id);
      return answer ? answer.finish(exports) : exports;
    };
    const resolve = new Proxy(realResolve, {
      apply: (_resolve, self, args: [string]) => {
        const path: string = apply(realResolve, self, args);
        if (this.standIns.size > 0) shielded(() => this.server?.checkResolved(args[0], url, resolvedUrl(path)));
        return path;
      },
    });
    const read = (_real: unknown, key: PropertyKey): unknown =>
      key === 'resolve' && real.resolve === realResolve ? resolve : get(real, key);
    return new Proxy<NodeJS.Require>(real, { apply: require, get: read });
  }

  redirect(url: string, standIn: Redirect | null): void {
    if (standIn) this.standIns.set(url, standIn);
    else this.standIns.delete(url);
  }

  wasRedirected(url: string): boolean {
    return this.redirected.has(url);
  }

  /** The exports of a stand-in, for one `import`. Throws in Node's words if that says that the module is missing. */
  protected importStandIn(standIn: Redirect, specifier: string, parent: string): object {
    this.redirected.add(standIn.url);
    const namespace = Object.create(null, { [Symbol.toStringTag]: { value: 'Module' } });
    registry.namespaces.set(namespace, followRedirect(standIn, specifier, parent));
    const values = registry.startEngine().standInExports(standIn.id, namespace);
    for (const name of standIn.names) defineData(namespace, name, get(values, name));
    return namespace;
  }

  isMockedByRunner(url: string): boolean | 'spy' {
    return this.isMocked(url);
  }

  // The runner ends each file itself, and takes its failures.
  atExit(): void {}
  afterExit(): void {}
}
