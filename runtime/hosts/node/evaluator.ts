// Evaluates a module once more: an ES module under a marked URL, and CommonJS in a `module` of its own.

import { ownRequire } from '../../builtins/realm.js';
import { builtin, unshielded } from '../../builtins/shield.js';
import { PLAN_KEY } from '../../contract/linkage.js';
import { fileUrlOf, instanceUrl, isOurOwn, isTestTool, packageOf } from '../../contract/urls.js';
import type { Found } from '../../layers/layer.js';
import type { Evaluation } from '../../link/evaluation.js';
import type { DropInSupport, Evaluator } from '../../link/host.js';
import type { InstancePlan } from '../../link/instance-plan.js';
import { wrapCompile } from '../../link/node/compile.js';
import { registry } from '../../link/registry.js';
import { loader, recordOf, resolveRequire } from './client.js';
import { importNow } from './import-now.js';
import type { Interceptor } from './require.js';
import { everyRequire, interceptRequiresOf, wrapRequire } from './require.js';

const Module = builtin('node:module');
const { fileURLToPath } = builtin('node:url');
const { cache } = ownRequire;

type Plan = InstancePlan<Evaluation>;

let lastMark = 0;

export const evaluator: Evaluator = {
  canNest: true,
  canLinkCycles: true,
  require: (plan) => new CommonJsRun(plan).start(),
  prepare(plan) {
    const [mark, client] = [`${++lastMark}`, loader()];
    const { url, fakes, below, cycle, refusesReal, globals, globalsBelow } = plan;
    // A plain `fresh` needs only the new URL, which spares it a question to the hook thread.
    if (fakes.length > 0 || below || cycle || refusesReal || globals || globalsBelow) {
      registry.plans ??= {};
      registry.plans[mark] = plan;
      client.ask('setLinking', mark, { url, fakes, below, cycle, refusesReal, globals, globalsBelow });
    }
    return instanceUrl(url, mark);
  },
  import: (url) => (ownRequire('./import-module.cjs') as typeof import('../import-module.js')).importModule(url),
};

export const dropIns: DropInSupport = {
  get importNow() {
    return loader().hooksSeeRequire ? (url: string) => unshielded(() => importNow(url)) : undefined;
  },
  requireAt: (url) => Module.createRequire(url),
  takeRequirer(entryPoint) {
    delete cache[entryPoint.filename];
    const requirer = Object.values(cache).findLast((each) => each?.children?.includes(entryPoint));
    return requirer?.filename && fileUrlOf(requirer.filename);
  },
};

/** The instance that a plan asks for, and those of the modules below it. None of them stays in `require.cache`. */
class CommonJsRun {
  readonly #plan: Plan;
  /** By URL. Null for a file that has turned out to be an ES module. */
  readonly #modules = new Map<string, NodeJS.Module | null>();
  /** By path: what `require.cache` held before, where this run has put an instance of its own. */
  readonly #displaced = new Map<string, NodeJS.Module | undefined>();
  #isLoading = true;

  constructor(plan: Plan) {
    const admits: Plan['admits'] = (url, source, format) => {
      plan.sources.set(url, source);
      if (isEsModule(source, format)) this.#modules.set(url, null);
      return this.#modules.get(url) !== null;
    };
    this.#plan = { ...plan, admits };
  }

  start(): Found {
    const { url, parent, below, globals } = this.#plan;
    if (globals) loader();
    wrapCompile();
    wrapRequire();
    const [parentPath, outer] = [fileURLToPath(parent), everyRequire.interceptor];
    // The modules below may also come through `createRequire`, or through a package that loads a folder.
    if (below) everyRequire.interceptor = this.#intercept;
    try {
      const module = this.#load(
        url,
        cache[parentPath] ?? Object.assign(new Module(parentPath), { filename: parentPath }),
      );
      return module ? [module.exports] : [];
    } finally {
      this.#isLoading = false;
      everyRequire.interceptor = outer;
      for (const [path, module] of this.#displaced) {
        if (module) cache[path] = module;
        else delete cache[path];
      }
    }
  }

  #displace(path: string): void {
    if (this.#displaced.has(path)) return;
    this.#displaced.set(path, cache[path]);
    delete cache[path];
  }

  #load(url: string, parent: NodeJS.Module): NodeJS.Module | null | undefined {
    const path = fileURLToPath(url);
    const module = new Module(path, parent) as NodeJS.Module & { load(path: string): void };
    // The parent would keep every instance alive.
    parent.children?.pop();
    Object.defineProperty(module, PLAN_KEY, { value: this.#plan });
    interceptRequiresOf(module, this.#intercept);
    this.#modules.set(url, module);
    if (url === this.#plan.url && this.#plan.isCachedWhileLoading) {
      this.#displace(path);
      cache[path] = module;
    }
    try {
      unshielded(() => module.load(path));
    } catch (error) {
      this.#modules.delete(url);
      throw error;
    }
    return this.#modules.get(url);
  }

  readonly #intercept: Interceptor = (requirer, id, shared) => {
    const from = fileUrlOf(requirer.filename) ?? '';
    const real = (): unknown => {
      const url = this.#urlBelow(id, from);
      if (url && this.#plan.below === 'project') {
        // The ordinary `require` knows of stand-ins and of other tools' fakes. One of those may be in the cache, and stays.
        const path = fileURLToPath(url);
        if (!cache[path] || (cache[path].loaded && recordOf(url))) this.#displace(path);
        return shared();
      }
      const module = url && (this.#modules.has(url) ? this.#modules.get(url) : this.#load(url, requirer));
      return module ? module.exports : shared();
    };
    return this.#plan.answer ? this.#plan.answer(from, id, real) : real();
  };

  /** Undefined for a module that stays shared, and for one that `require` will fail to find. */
  #urlBelow(id: string, from: string): string | undefined {
    const { below, isLasting } = this.#plan;
    if (!below || !(this.#isLoading || isLasting) || isTestTool(id)) return undefined;
    const found = resolveRequire(id, from);
    const url = 'url' in found ? found.url : '';
    if (!url.startsWith('file:') || /\.(?:json|node)$/.test(url) || isOurOwn(url)) return undefined;
    return below === 'all' || !(packageOf(url) || (recordOf(url) ?? loader().ask('scan', url)).skip) ? url : undefined;
  }
}

const MODULE_SYNTAX = /^\s*(?:import\s*[{*'"]|import\s+(?!type\b)\w.*\bfrom\b|export\s+(?!type\b|interface\b|=))/m;

/** Without a format Node would find out by trying, and then run the module. */
function isEsModule(source: string, format: string | undefined): boolean {
  if (format && format !== 'typescript') return format.startsWith('module');
  if (!MODULE_SYNTAX.test(source)) return false;
  try {
    builtin('node:vm').compileFunction(source);
    return false;
  } catch (error) {
    return format === 'typescript' || /\b(?:import|export|await)\b/.test((error as Error).message);
  }
}
