// The host that stands on jest's module system. Each test file's sandbox gets its own.

import { jest } from '@jest/globals';
import { builtinUrlOf } from '../../builtins/node/builtin-objects.js';
import { apply, builtin, isObject, ownValue, shielded, shieldedLater } from '../../builtins/shield.js';
import { specifiersIn } from '../../contract/linkage.js';
import type { ExportScan, ModuleFacts, ModuleRecord, Redirect, Resolution } from '../../contract/protocol.js';
import {
  asRequired,
  fileUrlOf,
  instanceUrl,
  isOurOwn,
  isScriptUrl,
  literalUrl,
  markOf,
  packageOf,
  requiredId,
  standInUrl,
  withoutMark,
} from '../../contract/urls.js';
import type { Evaluator, Host } from '../../link/host.js';
import type { Registry } from '../../link/registry.js';
import { registry } from '../../link/registry.js';
import type { RunnerWords } from '../runner-host.js';
import { RunnerHost } from '../runner-host.js';
import { DeepInstances } from './deep-instances.js';
import { FurtherInstances } from './further-instances.js';
import { EsModuleMocks, type JestRuntime } from './module-mocks.js';
import { Resolver } from './resolver.js';
import { runsEsModules } from './sandbox.js';

const { fileURLToPath } = builtin('node:url');
const { isModuleNamespaceObject } = builtin('node:util').types;
// A module starts and ends outside the shield.
const { get: weakGet, set: weakSet } = WeakMap.prototype;

const WORDS: RunnerWords = {
  mock: runsEsModules ? 'jest.mock() or jest.unstable_mockModule()' : 'jest.mock()',
  forPackage: (name) =>
    `Then have jest transform it: except it in transformIgnorePatterns, as in '/node_modules/(?!${name}/)', and see that a pattern in \`transform\` matches its files.`,
  escaped: [
    "is matched by no transform of jest's, or by its transformIgnorePatterns",
    "Add a pattern for it to `transform`, such as '\\\\.[cm]?js$': 'babel-jest', or take it out of transformIgnorePatterns.",
  ],
};

/** What we need of a project's configuration. */
interface JestConfig {
  rootDir: string;
  transform: [pattern: string, ...unknown[]][];
  transformIgnorePatterns: string[];
  extensionsToTreatAsEsm?: string[];
}

/** A call of `require` that has returned, or a static import of a module that has started. */
interface Request {
  importer: string;
  specifier: string;
  got: [exports: unknown] | [];
}

class JestHost extends RunnerHost {
  #config: JestConfig = { rootDir: process.cwd(), transform: [['']], transformIgnorePatterns: [] };
  readonly #mocks = new EsModuleMocks(jest);
  readonly #undosOfMocks = new Map<string, () => void>();
  readonly #deep = new DeepInstances(jest, {
    importsOf: (url) =>
      this.scan(url)
        .imports.flatMap((specifier) => this.#urlOf(specifier, url) ?? [])
        .filter((source) => !this.standIns.has(source)),
    isOwnEsModule: (url) => this.#isOwn(url) && this.#isEsModule(url),
    mock: (url, factory) => this.#mocks.add(fileURLToPath(url), factory),
  });
  readonly #instances = new FurtherInstances(
    jest,
    this.#deep,
    (url) => this.#isOwn(url),
    (specifier, parent) => this.#urlOf(specifier, parent),
  );
  /** Those that have not been resolved yet. Most never need to be. */
  readonly #requests: Request[] = [];
  /** The `import()` calls in the text. jest does not tell when one runs, so we take it as run once its module has started. */
  #mayBeRequested: Request[] = [];
  /** The ES modules whose imports are in neither list yet. */
  readonly #unread: [url: string, facts: string][] = [];
  #startedCount = 0;
  readonly #resolver = new Resolver(() => this.tools);
  /** By URL: what `require` last gave, and the `module` of the last shared instance. */
  readonly #given = new Map<string, unknown>();
  readonly #modules = new Map<string, NodeJS.Module>();
  /** By URL, what `import()` last gave for a module that is not rewritten. */
  readonly #namespaces = new Map<string, object>();
  readonly #urlsOfExports = new WeakMap<object, string>();
  readonly #realExports = new WeakSet<object>();
  readonly #starts = new WeakMap<object, NonNullable<Registry['starting']>>();
  /** By importer and real module: the stand-in that an ES module was linked to. */
  readonly #standInLinks = new Map<string, string>();

  protected get root(): string {
    return `${fileUrlOf(this.#config.rootDir)}/`;
  }

  /** Our test runner calls this before the test file loads. */
  beginFile(config: JestConfig, runtime: JestRuntime): void {
    this.#config = config;
    this.#mocks.attach(runtime);
  }

  /** Rewritten CommonJS calls this first of all. Gives the `require` that it is to use. */
  adopt(url: string, facts: string, module: NodeJS.Module, require: NodeJS.Require): NodeJS.Require {
    const isFurther = this.#instances.noteStart(facts);
    const record = { facts, isCommonJs: true };
    registry.starting = { module, record };
    apply(weakSet, this.#starts, [module, registry.starting]);
    const { resolve } = require;
    shieldedLater(() => {
      this.started.set(url, record);
      this.#resolver.given.set(url, resolve);
      if (!isFurther) this.#modules.set(url, module);
    });
    return this.wrapRequire(url, require, module);
  }

  /** It calls this after its last statement. */
  finish(module: NodeJS.Module): void {
    const { exports } = module;
    if (isObject(exports)) shieldedLater(() => this.#realExports.add(exports));
    apply(weakGet, this.#starts, [module])?.evaluation?.finish();
  }

  /** A rewritten ES module calls this as it starts. Gives the URL of that instance. */
  adoptEsModule(url: string, facts: string): string {
    const ownUrl = this.#instances.urlOfStarting(url);
    const record = { facts, isWrapped: true };
    registry.starting = { record };
    shieldedLater(() => {
      this.noteStart(url, ownUrl, record);
      if (this.standIns.size > 0) this.#noteStaticImports(ownUrl, facts, this.standIns);
      else this.#unread.push([ownUrl, facts]);
    });
    return ownUrl;
  }

  /** `standIns` are those that were in force as the module started. */
  #noteStaticImports(importer: string, facts: string, standIns?: Map<string, Redirect>): void {
    const url = withoutMark(importer);
    const parsed: ModuleFacts = JSON.parse(facts);
    const { atStart, later } = specifiersIn(parsed);
    this.#mayBeRequested.push(...later.map((specifier): Request => ({ importer, specifier, got: [] })));
    for (const specifier of [...atStart, ...parsed.idleImports.map(([, from]) => from)]) {
      const standIn = standIns?.get(this.#urlOf(specifier, url) ?? literalUrl(specifier, url));
      if (standIn) this.#standInLinks.set(`${importer} ${specifier}`, standInUrl(standIn.id, standIn.url));
      else {
        // After `resetModules`, it may be an earlier instance that was linked to one.
        this.#standInLinks.delete(`${importer} ${specifier}`);
        this.#requests.push({ importer, specifier, got: [] });
      }
    }
  }

  protected load(url: string, real: NodeJS.Require, id: string): unknown {
    const shared = this.#instances.isRunning ? shielded(() => this.#instances.shared(url, id)) : [];
    const exports = shared.length > 0 ? shared[0] : real(id);
    if (!this.#instances.isRunning || shared.length > 0)
      this.#requests[this.#requests.length] = { importer: url, specifier: asRequired(id), got: [exports] };
    return exports;
  }

  protected override catchUp(): void {
    for (const [url, facts] of this.#unread.length > 0 ? this.#unread.splice(0) : [])
      this.#noteStaticImports(url, facts);
    if (this.#startedCount !== this.started.size) this.#noteDynamicImports();
    for (const { importer, specifier, got } of this.#requests.length > 0 ? this.#requests.splice(0) : []) {
      const url = this.#urlOf(specifier, withoutMark(importer));
      if (url !== undefined && !isOurOwn(url)) this.#noteRequest(importer, url, got);
    }
  }

  noteImport(importer: string, url: string, namespace: object): void {
    if (this.standIns.has(url)) return;
    this.#namespaces.set(url, namespace);
    this.#noteRequest(importer, url, []);
  }

  #noteRequest(importer: string, url: string, got: Request['got']): void {
    this.addLink(importer, this.#belowDeep(importer, url) ?? url);
    this.noteLoaded(url);
    if (got.length > 0) this.#given.set(url, got[0]);
    const exports = got.length > 0 ? got[0] : this.#importedCommonJs(url);
    if (isObject(exports) && !this.#urlsOfExports.has(exports) && !url.endsWith('.json'))
      this.#urlsOfExports.set(exports, url);
    if (packageOf(url)) this.addLinksBelow(this.#resolver.cached(url));
  }

  /** The exports behind an `import`, if that is of CommonJS. */
  #importedCommonJs(url: string): unknown {
    if (this.started.has(url)) return this.#modules.get(url)?.exports;
    const { exports } = this.#resolver.cached(url) ?? {};
    return isModuleNamespaceObject(exports) ? undefined : exports;
  }

  #noteDynamicImports(): void {
    this.#startedCount = this.started.size;
    this.#mayBeRequested = this.#mayBeRequested.filter((request) => {
      const hasStarted = this.started.has(this.#urlOf(request.specifier, withoutMark(request.importer)) ?? '');
      if (hasStarted) this.#requests.push(request);
      return !hasStarted;
    });
  }

  #urlOf(specifier: string, parent: string): string | undefined {
    return (this.resolve(specifier, parent) as { url?: string }).url;
  }

  protected resolveInRunner(specifier: string, parent: string): Resolution {
    const id = requiredId(specifier) ?? specifier;
    return this.#resolver.resolve(id, parent, id === specifier && /^[\w@]/.test(id) && this.#isEsModule(parent));
  }

  /** Whether jest runs it as one, or will. */
  #isEsModule(url: string): boolean {
    const started = this.started.get(url);
    if (started || !runsEsModules) return !!started && !started.isCommonJs;
    const isListed = this.#config.extensionsToTreatAsEsm?.some((ending) => url.endsWith(ending));
    return isListed || (/\.m?js$/.test(url) && this.scan(url).format === 'module');
  }

  linked(importer: string, specifier: string): string | undefined {
    this.catchUp();
    const url = this.#deep.has(importer) ? this.#urlOf(specifier, withoutMark(importer)) : undefined;
    return this.#standInLinks.get(`${importer} ${specifier}`) ?? (url && this.#belowDeep(importer, url));
  }

  /** The instance of a module that has run in the same deep `fresh` as its importer. */
  #belowDeep(importer: string, url: string): string | undefined {
    const further = this.#deep.has(importer) ? instanceUrl(url, markOf(importer) as string) : '';
    return this.started.has(further) ? further : undefined;
  }

  /** jest does not say what CommonJS it has mocked. But then importers were given something, and none of it came from the file. */
  protected isMocked(url: string): boolean {
    if (!url.startsWith('file:')) return false;
    if (!this.started.has(url)) {
      const isListed = (): boolean => !this.standIns.has(url) && this.#mocks.has(fileURLToPath(url));
      return (this.loaded.has(url) || isListed()) && !this.scan(url).skip;
    }
    const [given, real] = [this.#given.get(url), this.#modules.get(url)?.exports];
    if (given === real || !isObject(given) || !isObject(real)) return false;
    const functions = [
      given,
      ...Object.values(Object.getOwnPropertyDescriptors(given)).map(({ value }) => value),
    ].filter((each) => typeof each === 'function');
    return functions.length > 0 && functions.every((each) => ownValue(each, '_isMockFunction'));
  }

  /** A factory that has spread `requireActual` gives an object that no instance has exported. */
  override isMockedByRunner(url: string): boolean {
    this.catchUp();
    const [given, module] = [this.#given.get(url), this.#modules.get(url)];
    return (
      this.isMocked(url) || (!!module && isObject(given) && given !== module.exports && !this.#realExports.has(given))
    );
  }

  #isOwn(url: string): boolean {
    return url.startsWith('file:') && !packageOf(url) && !this.record(url)?.skip && !this.scan(url).skip;
  }

  protected asRunnerLoads(url: string, scan: ExportScan): ExportScan {
    const matches = (pattern: string): boolean => new RegExp(pattern).test(fileURLToPath(url));
    const isTransformed =
      this.#config.transform.some(([pattern]) => matches(pattern)) &&
      !this.#config.transformIgnorePatterns.some(matches);
    const skip =
      scan.skip ?? (!isScriptUrl(url) ? { reason: 'foreign' } : isTransformed ? undefined : { reason: 'escaped' });
    const mayBeCompiled = scan.format === 'module' && isTransformed && !!skip;
    return { ...scan, skip, format: this.#given.has(url) ? 'commonjs' : mayBeCompiled ? 'either' : scan.format };
  }

  override record(url: string): ModuleRecord | undefined {
    // jest's mock of an ES module never runs that, so no import need be resolved to know.
    const started = this.started.get(url);
    if (started && !started.isCommonJs) return started;
    const record = super.record(url);
    return record?.skip && this.#given.has(url) ? { ...record, isCommonJs: true } : record;
  }

  required(url: string): ReturnType<Host['required']> {
    this.catchUp();
    const module = this.isMocked(url) ? undefined : this.#modules.get(url);
    if (module || this.#given.has(url)) return module ?? { exports: this.#given.get(url), loaded: true };
    return url.startsWith('node:') ? { exports: jest.requireActual(url), loaded: true } : this.#resolver.cached(url);
  }

  imported(url: string): ReturnType<Host['imported']> {
    // Later releases of jest 30 list ES modules in `require.cache`.
    const { exports } = this.#resolver.cached(url) ?? {};
    const namespace = isModuleNamespaceObject(exports) ? exports : this.#namespaces.get(url);
    return namespace && { namespace };
  }

  identify(object: object): string | undefined {
    this.catchUp();
    return builtinUrlOf(object) ?? this.#urlsOfExports.get(object);
  }

  protectNamedExports(): () => void {
    return () => {};
  }

  /** CommonJS asks us at each `require`. An ES module's imports can be reached only through jest's own mocks. */
  override redirect(url: string, standIn: Redirect | null): void {
    super.redirect(url, standIn);
    if (!runsEsModules) return;
    const path = url.startsWith('file:') ? fileURLToPath(url) : url;
    this.#undosOfMocks.get(url)?.();
    this.#undosOfMocks.delete(url);
    if (!standIn) return;
    const factory = (): object => shielded(() => this.importStandIn(standIn, path, ''));
    this.#undosOfMocks.set(url, this.#mocks.add(path, factory));
  }

  get evaluator(): Evaluator {
    return this.#instances;
  }
}

registry.host ??= new JestHost(WORDS);
