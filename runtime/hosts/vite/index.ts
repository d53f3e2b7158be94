// The host that stands on vitest's module runner.

import { getOrMake } from '../../builtins/maps.js';
import { builtinUrlOf } from '../../builtins/node/builtin-objects.js';
import { isSecondRealm, ownRequire } from '../../builtins/realm.js';
import { apply, builtin, isObject, shielded, shieldedLater } from '../../builtins/shield.js';
import { notPatchable } from '../../contract/errors.js';
import type { ExportScan, Resolution, Switches } from '../../contract/protocol.js';
import {
  builtinUrl,
  fileUrlOf,
  instanceUrl,
  isScriptUrl,
  literalUrl,
  markOf,
  packageOf,
  requiredId,
  resolvedUrl,
  withoutMark,
} from '../../contract/urls.js';
import type { Evaluation } from '../../link/evaluation.js';
import type { Evaluator, Host } from '../../link/host.js';
import type { InstancePlan } from '../../link/instance-plan.js';
import { registry } from '../../link/registry.js';
import { protectNamedExports } from '../node/import-now.js';
import type { RunnerWords } from '../runner-host.js';
import { RunnerHost } from '../runner-host.js';
import type { ModuleNode, ModuleRunner } from './internals.js';
import { checkInternals, mocker, workerState } from './internals.js';
import { askPlugin } from './questions.js';

const { fileURLToPath } = builtin('node:url');

const WORDS: RunnerWords = {
  mock: 'vi.mock()',
  forPackage: (name) =>
    `Then have vitest inline it: test: { server: { deps: { inline: ['${name}'] } } }. That works for an ES module, not for CommonJS.`,
  escaped: [
    'did not pass through Vite as an ES module: vitest has externalized it, require() has loaded it, or it is CommonJS',
    'If it is CommonJS, patch one of its exports. If not, load it with import, and list its package under test.server.deps.inline.',
  ],
  sharedMetaEnv: ['vitest gives all modules the same one', "Write patch(import.meta.env, 'NAME', value)."],
};

/** Each patch and each import converts the same few names. */
function remembering(convert: (name: string) => string): (name: string) => string {
  const known = new Map<string, string>();
  return (name) => getOrMake(known, name, convert);
}

/** For one of Vite's ids, or the URL of what it has externalized. */
const urlOfId = remembering((id) => {
  const path = id.replace(/^(?:mock:|\/@fs(?=\/))|[?&](?:v=\w+|_vitest_original)$/g, '');
  const [file = '', query] = path.split('?');
  return builtinUrl(path) ?? (fileUrlOf(file) ? fileUrlOf(file) + (query ? `?${query}` : '') : path);
});

const idOfUrl = remembering((url) => (url.startsWith('file:') ? fileURLToPath(url).replaceAll('\\', '/') : url));

/** vitest leaves `require` to Node, which may find another file of a package than Vite does. */
function resolveInNode(id: string, parent: string): string | undefined {
  try {
    return resolvedUrl(builtin('node:module').createRequire(parent).resolve(id));
  } catch {
    return undefined;
  }
}

/** One `fresh`, with the instances that it has made, by their modules' URLs. */
interface Run {
  plan: InstancePlan<Evaluation>;
  nodes: Map<string, ModuleNode>;
}

class ViteHost extends RunnerHost {
  protected readonly root = `${fileUrlOf(workerState().config.root)}/`;
  /** The vm pools keep CommonJS in a cache of their own. */
  readonly hidesRequired = isSecondRealm;
  /** By module, what the plugin found its specifiers to mean. */
  readonly #ids = new Map<string, Record<string, string>>();
  /** By importer and then by real module: the stand-in or the further instance that it was given, or else that module. */
  readonly #targets = new Map<string, Map<string, string>>();
  /** What importers were last given. */
  readonly #namespaces = new Map<string, object>();
  /** What a module's own `require` was last given. */
  readonly #required = new Map<string, unknown>();
  readonly #exportsObjects = new WeakMap<object, string>();
  readonly #runs = new Map<string, Run>();
  readonly #starting = new Set<ModuleNode>();
  readonly #watched = new WeakSet<ModuleRunner>();

  /** A rewritten module calls this as it starts, with the object of its exports. Gives the URL of that instance. */
  adopt(url: string, facts: string, ids: Record<string, string>, exports: object): string {
    const furtherUrl = (): string | undefined => [...this.#starting].find((node) => node.exports === exports)?.meta?.id;
    const ownUrl = (this.#starting.size > 0 && shielded(furtherUrl)) || url;
    // `vi.spyOn` and automocks come between a variable and its importers.
    const record = { facts, isWrapped: true };
    registry.starting = { record };
    shieldedLater(() => {
      this.noteStart(url, ownUrl, record);
      this.#ids.set(url, ids);
      registry.namespaces.set(exports, ownUrl);
    });
    return ownUrl;
  }

  /** Sees each import from here on. A worker that runs several files may have a new runner for each. */
  watchImports(): void {
    const runner = mocker().moduleRunner;
    if (this.#watched.has(runner)) return;
    this.#watched.add(runner);
    const { cachedModule, cachedRequest } = runner;
    runner.cachedModule = (url, importer) => {
      const fetching: Promise<ModuleNode> = apply(cachedModule, runner, [url, importer]);
      return this.standIns.size === 0
        ? fetching
        : fetching.catch((error) => shielded(() => this.#nodeOfMissing(url, importer, error)));
    };
    runner.cachedRequest = async (...args) => {
      const [, node, callstack = [], metadata] = args;
      const urls = (): [importer: string, real: string] => [
        urlOfId(callstack.at(-1) ?? ''),
        urlOfId(node.meta?.externalize ?? node.id),
      ];
      const mayGetOther = this.standIns.size > 0 || this.#runs.size > 0;
      const other = mayGetOther ? shielded(() => this.#inPlaceOf(...urls(), args)) : undefined;
      const namespace = await (other ?? apply(cachedRequest, runner, args));
      shieldedLater(() => this.#noteImport(...urls(), node, namespace, !other, !!metadata?.isDynamicImport));
      return namespace;
    };
  }

  #nodeOfMissing(url: string, importer = '', error: unknown): ModuleNode {
    const id = [literalUrl(url, urlOfId(importer)), this.root + url.slice(1)].find((each) => this.standIns.has(each));
    if (id !== undefined) return { id, url, imports: new Set(), importers: new Set() };
    // For jsdom Vite compiles as for a browser, and then refuses the whole importer.
    const [, specifier = ''] = /^Failed to resolve import "(.*?)"/.exec(Object(error).message) ?? [];
    const name = specifier.replace(/^(?:\.\.?\/)+/, '/');
    if (!name || ![...this.standIns.keys()].some((each) => each.endsWith(name))) throw error;
    throw notPatchable(
      `The stand-in for '${specifier}' cannot work in this environment, where Vite refuses an import that leads nowhere. ` +
        `Give that specifier an alias to an empty file, under test.alias.\nVite said: ${(error as Error).message}`,
    );
  }

  /** A stand-in, or a further instance. Undefined if the importer gets what vitest gives. */
  #inPlaceOf(importer: string, real: string, request: Parameters<ModuleRunner['cachedRequest']>): object | undefined {
    const [url, node, callstack = [], metadata] = request;
    const standIn = this.standIns.get(real);
    if (standIn) {
      const namespace = this.importStandIn(standIn, url, importer);
      const lacking = metadata?.importedNames?.find((name) => !(name in namespace));
      if (lacking === undefined) return namespace;
      throw new SyntaxError(`The stand-in for '${url}' does not provide an export named '${lacking}'. Add that to it.`);
    }
    const mark = markOf(importer) ?? '';
    const run = this.#runs.get(mark);
    if (!run || !(run.plan.below || run.plan.cycle?.includes(real))) return undefined;
    const isOwn = node.meta?.code && !this.isMocked(real) && !packageOf(real) && !this.scan(real).skip;
    return isOwn ? (run.nodes.get(real)?.exports ?? this.#evaluate(real, node, mark, callstack)) : undefined;
  }

  #noteImport(
    importer: string,
    real: string,
    node: ModuleNode,
    namespace: object,
    isShared: boolean,
    isDynamic: boolean,
  ): void {
    if (!isObject(namespace)) return;
    if (!registry.namespaces.has(namespace)) registry.namespaces.set(namespace, real);
    const target = isShared ? real : (registry.namespaces.get(namespace) as string);
    const targets = getOrMake(this.#targets, importer, () => new Map());
    if (importer && targets.get(real) !== target) this.addLink(importer, target);
    if (!isDynamic || !targets.has(real)) targets.set(real, target);
    if (!isShared) return;
    this.#namespaces.set(real, namespace);
    // In a cycle it may not have started, and so may yet report.
    if (node.evaluated || node.meta?.externalize) this.noteLoaded(real);
    const whole = real.startsWith('file:') && !this.started.has(real) && 'default' in namespace && namespace.default;
    if (!isObject(whole)) return;
    this.#exportsObjects.set(whole, real);
    this.addLinksBelow(ownRequire.cache[fileURLToPath(real)]);
  }

  protected load(url: string, real: NodeJS.Require, id: string): unknown {
    const exports = real(id);
    shieldedLater(() => {
      const required = resolveInNode(id, url);
      if (!required) return;
      this.#required.set(required, exports);
      this.addLink(url, required);
      this.noteLoaded(required);
    });
    return exports;
  }

  /** Runs the code that vitest has fetched once more. It keeps its file name, so that coverage adds up. */
  async #evaluate(real: string, shared: ModuleNode, mark: string, callstack: string[]): Promise<object> {
    const { id, url, file, meta } = shared;
    const node: ModuleNode = {
      id,
      url,
      file,
      meta: { ...meta, id: instanceUrl(real, mark) },
      imports: new Set(),
      importers: new Set(),
    };
    this.#runs.get(mark)?.nodes.set(real, node);
    this.#starting.add(node);
    try {
      return await mocker().moduleRunner.directRequest(url, node, callstack);
    } finally {
      shielded(() => this.#starting.delete(node));
    }
  }

  readonly evaluator: Evaluator = {
    canLinkCycles: true,
    require: () => [],
    prepare: (plan) => {
      const mark = `${this.#runs.size + 1}`;
      this.#runs.set(mark, { plan, nodes: new Map() });
      return instanceUrl(plan.url, mark);
    },
    import: async (url) => {
      const [real, mark = ''] = [withoutMark(url), markOf(url)];
      const known = this.#runs.get(mark)?.nodes.get(real)?.exports;
      if (known) return known;
      // With this query vitest passes its own mock by.
      const node = await mocker().moduleRunner.cachedModule(
        idOfUrl(real) + (this.isMocked(real) ? '?_vitest_original' : ''),
      );
      if (!node.meta?.code)
        throw notPatchable(`Cannot evaluate ${idOfUrl(real)} again: it ${WORDS.escaped.join('. ')}`);
      return shielded(() => this.#evaluate(real, node, mark, []));
    },
  };

  /** A factory may have run the real module too, and a spy calls through to it. Then its own names still matter. */
  protected isMocked(url: string): boolean {
    const type = mocker().getDependencyMock(idOfUrl(url))?.type;
    return type === 'automock' || (type !== undefined && type !== 'autospy' && !this.started.has(url));
  }

  override isMockedByRunner(url: string): boolean | 'spy' {
    const type = mocker().getDependencyMock(idOfUrl(url))?.type;
    return type === 'autospy' ? 'spy' : type !== undefined;
  }

  /** Each test asks, and most never need the tools that would read them here. */
  override get switches(): Switches {
    return workerState().providedContext.mockhook.switches;
  }

  /** Vite makes an ES module of all that it runs, and vitest gives compiled CommonJS its own default export. */
  protected asRunnerLoads(url: string, scan: ExportScan): ExportScan {
    if (!isScriptUrl(url) && !scan.skip) return { ...scan, skip: { reason: 'foreign' }, format: 'module' };
    const names = scan.exports.locals.map(([name]) => name);
    const isCommonJs = scan.format === 'commonjs' && !names.includes('__esModule') && (!!scan.skip || names.length > 1);
    return isCommonJs ? scan : { ...scan, format: 'module' };
  }

  protected resolveInRunner(given: string, parent: string): Resolution {
    const specifier = requiredId(given) ?? given;
    const required = specifier === given ? undefined : resolveInNode(specifier, parent);
    if (required) return { url: required };
    // A package's barrel may name hundreds of files, and each question to the plugin is slow.
    const isExactFile = packageOf(parent) && /^\.\.?\/.*\.m?js$/.test(specifier);
    const foreseen =
      this.#ids.get(parent)?.[specifier] ?? (isExactFile ? idOfUrl(literalUrl(specifier, parent)) : undefined);
    // The plugin's answer may have come from vitest's cache on disk, and be out of date.
    const isThere = (id: string): boolean =>
      this.loaded.has(urlOfId(id)) || builtin('node:fs').existsSync(id.replace(/\?.*/, ''));
    const isGood = foreseen !== undefined && isThere(foreseen);
    const id = builtinUrl(specifier) ?? (isGood ? foreseen : askPlugin(idOfUrl(specifier), idOfUrl(parent)));
    // Vite applies an alias without a look at the file.
    return id === null || (id.startsWith(idOfUrl(this.root)) && !isThere(id))
      ? { failure: `Vite cannot resolve '${specifier}'` }
      : { url: urlOfId(id) };
  }

  linked(importer: string, specifier: string): string | undefined {
    const id = this.#ids.get(withoutMark(importer))?.[specifier];
    return this.#targets
      .get(importer)
      ?.get(id === undefined ? literalUrl(specifier, withoutMark(importer)) : urlOfId(id));
  }

  required(url: string): ReturnType<Host['required']> {
    const namespace = this.imported(url)?.namespace as { default?: unknown } | undefined;
    const record = this.record(url);
    const hasObject = url.startsWith('node:') || record?.isCommonJs || record?.skip?.reason === 'json';
    if (namespace && hasObject) return { exports: namespace.default ?? namespace, loaded: true };
    if (url.startsWith('node:')) return { exports: builtin(url), loaded: true };
    if (record?.skip && this.#required.has(url)) return { exports: this.#required.get(url), loaded: true };
    return url.startsWith('file:') && !record ? ownRequire.cache[fileURLToPath(url)] : undefined;
  }

  imported(url: string): ReturnType<Host['imported']> {
    const namespace = this.#namespaces.get(url);
    // What a factory has made throws for a name that it lacks.
    const forgiving = {
      get: (_: object, key: PropertyKey) => (namespace && key in namespace ? Reflect.get(namespace, key) : undefined),
    };
    return namespace && { namespace: this.isMocked(url) ? new Proxy(namespace, forgiving) : namespace };
  }

  identify(object: object): string | undefined {
    const url = this.#exportsObjects.get(object);
    return builtinUrlOf(object) ?? (url && this.scan(url).format === 'commonjs' ? url : undefined);
  }

  protectNamedExports(url: string): () => void {
    return isSecondRealm ? () => {} : protectNamedExports(url);
  }
}

checkInternals();
registry.host ??= new ViteHost(WORDS);
(registry.host as ViteHost).watchImports();
