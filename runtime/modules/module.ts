// The one idea of a module, and the one resolver. All else asks a `Module`, and not its URL.

import { addTo, getOrMake } from '../builtins/maps.js';
import { builtin, shield } from '../builtins/shield.js';
import type { ExportScan, ModuleRecord, NameFacts, Skip } from '../contract/protocol.js';
import {
  asRequired,
  isTypeScriptUrl,
  literalUrl,
  markOf,
  moduleKey,
  originalUrl,
  packageOf,
  parseStandInUrl,
  requiredId,
  withoutForeignMarks,
} from '../contract/urls.js';
import { host } from '../hosts/index.js';
import type { Found } from '../layers/layer.js';
import type { Facts, Instance } from './instance.js';
import { factsIn } from './instance.js';
import type { Successor } from './module-state.js';
import { ModuleState } from './module-state.js';

export type Status =
  | { kind: 'rewritten'; facts: Facts }
  /** It runs as it was written, or will once it loads. */
  | { kind: 'skipped'; skip: Skip }
  | { kind: 'builtin' }
  | { kind: 'unloaded' }
  | { kind: 'missing'; failure: string };

const byUrl = new Map<string, Module>();
const byKey = new Map<string, Module>();
/** Where file names ignore letter case, Node still loads a file once for each spelling. */
const byFoldedKey = process.platform === 'linux' ? undefined : new Map<string, Module[]>();

/** Each further instance of an ES module has a URL of its own, and so a `Module`. So has each stand-in. */
export function moduleAt(url: string): Module {
  return getOrMake(byUrl, url, () => {
    const plainUrl = withoutForeignMarks(url);
    return plainUrl === url ? new Module(url) : moduleAt(plainUrl);
  });
}

export class Module {
  /** The same object for a module, its further instances and its stand-ins. Compare modules by this. */
  readonly original: Module;
  readonly state: ModuleState;
  readonly isStandIn: boolean;
  /** The last instance to start under this very URL. A test runner's `resetModules` makes more than one. */
  latest: Instance | undefined;
  #resolved: Map<string, Module> | undefined;
  #scan: { scan: ExportScan; holdsDuring: number | undefined } | undefined;
  #hasEscaped = false;

  /** With a `failure`, which is the resolver's message, the URL is where the module would be, or else the specifier. */
  constructor(
    readonly url: string,
    private readonly failure?: string,
  ) {
    const [key, unmarked] = [moduleKey(url), originalUrl(url)];
    this.original = byKey.get(key) ?? (unmarked === url && failure === undefined ? this : moduleAt(unmarked).original);
    byKey.set(key, this.original);
    if (byFoldedKey && this.original === this) addTo(byFoldedKey, key.toLowerCase(), this);
    this.state = this.original === this ? new ModuleState() : this.original.state;
    this.isStandIn = parseStandInUrl(url) !== undefined;
  }

  get status(): Status {
    if (this.failure !== undefined) return { kind: 'missing', failure: this.failure };
    if (this.isBuiltin) return { kind: 'builtin' };
    const { facts } = this;
    const skip = facts ? undefined : this.skip;
    return facts ? { kind: 'rewritten', facts } : skip ? { kind: 'skipped', skip } : { kind: 'unloaded' };
  }

  /** The same file, where that has loaded under a path in another letter case. */
  get inOtherCase(): Module | undefined {
    const { realpathSync } = builtin('node:fs');
    const pathOf = ({ url }: Module): string => realpathSync.native(builtin('node:url').fileURLToPath(url));
    const { original } = this;
    return byFoldedKey
      ?.get(moduleKey(this.url).toLowerCase())
      ?.find((each) => each !== original && each.isFile && each.record && pathOf(each) === pathOf(original));
  }

  get isMissing(): boolean {
    return this.failure !== undefined;
  }

  get isBuiltin(): boolean {
    return this.url.startsWith('node:');
  }

  get isFile(): boolean {
    return this.url.startsWith('file:');
  }

  get isFurtherInstance(): boolean {
    return markOf(this.url) !== undefined;
  }

  /** The package under node_modules that it lies in. */
  get package(): { root: string; name: string } | undefined {
    return packageOf(this.url);
  }

  /** Undefined until the host has loaded it. A stand-in has the record of its real module. */
  get record(): ModuleRecord | undefined {
    return host.record(this.url);
  }

  /** Undefined unless it has been rewritten. */
  get facts(): Facts | undefined {
    return factsIn(this.record);
  }

  named(name: string): NameFacts | undefined {
    return this.facts?.byName.get(name);
  }

  /** What its text says, without running it. */
  get scan(): ExportScan {
    if (this.#scan && (this.#scan.holdsDuring ?? shield.raiseCount) === shield.raiseCount) return this.#scan.scan;
    const scan = this.isFile ? host.scan(this.url) : scanOfNonFile(this.url);
    // A project file that has not loaded yet may still change, between one call of ours and the next.
    this.#scan = { scan, holdsDuring: scan.skip || this.record ? undefined : shield.raiseCount };
    return scan;
  }

  /** Why it is not rewritten, or will not be once it loads. */
  get skip(): Skip | undefined {
    const known = this.record ?? this.scan;
    if (known.skip || this.record) return known.skip;
    this.#hasEscaped ||=
      this.requiredExports.length > 0 || (this.scan.format !== 'commonjs' && !!host.imported(this.url));
    return this.#hasEscaped ? { reason: 'escaped' } : undefined;
  }

  /** Whether it has been read, whether or not it has run. */
  get hasLoaded(): boolean {
    return !this.isFile || !!this.record || this.requiredExports.length > 0 || !!host.imported(this.url);
  }

  /** The `module.exports` that `require` gives now: of a builtin, or of CommonJS or JSON that has run. */
  get requiredExports(): Found {
    const module = host.required(this.url);
    return module?.loaded && !isModuleNamespaceObject(module.exports) ? [module.exports] : [];
  }

  /** Its exports are the members of one object, which is also its default export: CommonJS, JSON or a builtin. */
  get hasExportsObject(): boolean {
    if (!this.isFile) return this.isBuiltin;
    const { record } = this;
    if (record) return record.isCommonJs === true || record.skip?.reason === 'json';
    return this.scan.format === 'commonjs' || this.requiredExports.length > 0;
  }

  /** It has such an object and is not rewritten, so we do not know where its exports come from. */
  get isOpaque(): boolean {
    return this.hasExportsObject && !this.facts;
  }

  get instances(): readonly Instance[] {
    return this.state.instances;
  }

  /** What `reload` has put in its place. A further instance and a stand-in stay themselves. */
  get successor(): Successor | undefined {
    return this.state.successor && !this.isFurtherInstance && !this.isStandIn ? this.state.successor : undefined;
  }

  /** The instance whose exports an importer reads. */
  get instance(): Instance | undefined {
    return this.successor?.instance ?? this.linkedInstance;
  }

  /** The instance that the host links an importer of this very URL to, or else the first. */
  get linkedInstance(): Instance | undefined {
    const { instances } = this;
    if (instances.length < 2 || !instances[0]?.evaluation.module) return this.latest ?? instances[0];
    const module = this.#linkedCommonJs;
    return instances.find(({ evaluation }) => evaluation.module === module) ?? instances[0];
  }

  /** The `module` of CommonJS that has started: the one that `require` gives now, or else the latest. */
  get commonJs(): { exports: unknown } | undefined {
    return this.successor?.instance?.evaluation.module ?? this.#linkedCommonJs;
  }

  get #linkedCommonJs(): { exports: unknown } | undefined {
    return host.required(this.url) ?? this.instances.at(-1)?.evaluation.module;
  }

  /** Where a specifier leads from here, stand-ins aside. If it leads nowhere, the result is a missing module. */
  resolve(specifier: string): Module {
    const known = this.#resolved?.get(specifier);
    if (known) return known;
    const id = requiredId(specifier) ?? specifier;
    // This spares the usual patch a slow question. In TypeScript, `./a.js` may mean a.ts although a.js has loaded.
    const literal = literalUrl(id, this.original.url);
    const isPlain = /^\.\.?\//.test(id) && !isTypeScriptUrl(this.url) && host.record(literal);
    const resolution = isPlain ? { url: literal } : host.resolve(specifier, this.original.url);
    if ('failure' in resolution) return new Module(literal, resolution.failure);
    this.#resolved = (this.#resolved ?? new Map()).set(specifier, moduleAt(resolution.url));
    return moduleAt(resolution.url);
  }

  /** The module that one of its own imports is linked to, or will be. That may be a stand-in. */
  source(specifier: string, instance = this.instance): Module | undefined {
    const linked = instance?.requiredStandIns?.get(specifier) ?? (this.facts && host.linked(this.url, specifier));
    if (linked) return moduleAt(linked);
    const resolved = this.resolve(specifier);
    // A compiler may yet turn the import of a file that has not loaded into a `require`.
    const isFinal = !resolved.isMissing || !!this.record || requiredId(specifier) !== undefined;
    const found = isFinal ? resolved : this.resolve(asRequired(specifier));
    return found.isMissing ? undefined : found;
  }
}

const { isModuleNamespaceObject } = builtin('node:util').types;

function scanOfNonFile(url: string): ExportScan {
  const isBuiltin = url.startsWith('node:');
  const names = isBuiltin ? ['default', ...Object.keys(builtin(url) ?? {})] : [];
  return {
    skip: { reason: isBuiltin ? 'builtin' : 'foreign' },
    exports: { locals: names.map((name) => [name, name]), reexports: [], stars: [] },
    imports: [],
    barrel: false,
    format: isBuiltin ? 'commonjs' : 'module',
  };
}

export const moduleOf = ({ url }: Instance): Module => moduleAt(url);
