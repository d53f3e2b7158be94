// Registers the hooks, and leaves a client for them in the registry.
import { quietly } from '../../runtime/builtins/quietly.js';
import { apply, builtin, shielded } from '../../runtime/builtins/shield.js';
import { MockhookError } from '../../runtime/contract/errors.js';
import type { LoaderClient, LoaderQueries, Resolution } from '../../runtime/contract/protocol.js';
import { registry } from '../../runtime/link/registry.js';
import { capabilities } from '../platform/capabilities.js';
import { lazy, requireLazily } from '../platform/lazy.js';
import { loadBundle } from './cache/bundles.js';
import { CacheFolder } from './cache/cache-folder.js';
import { hookCompile } from './hooks/compile-hook.js';
import { Hooks } from './hooks/hooks.js';
import { decodeAnswer, encodeQuestion, type Question } from './hooks/questions.js';
import { afterEachCall } from './hooks/stay-on-top.js';
import { registerSyncHooks } from './hooks/sync-adapter.js';
import { pinFlagsForChildren } from './process/child-processes.js';
import { type ProcessOptions, readProcessOptions } from './process/options.js';

type Ask = (query: keyof LoaderQueries, args: unknown[]) => unknown;

/** An `import.meta.resolve`. */
type Resolve = (specifier: string) => string;

export function startLoader(resolve: Resolve): void {
  // On Node 20, `--require` also runs in the thread that serves the hooks.
  if (!capabilities.hooksSeeRequire && isHookThread()) return;
  if (registry.copiesLoader) {
    throw new MockhookError(
      'ERR_MOCKHOOK_INVALID',
      'mockhook/register has loaded after a drop-in made its first copy. Start Node with --import mockhook/register.',
    );
  }
  registry.loaderClient ??= shielded(() => createClient(resolve, false));
}

function isHookThread(): boolean {
  const { isMainThread, parentPort } = builtin('node:worker_threads');
  return !isMainThread && !parentPort;
}

export function createClient(resolve: Resolve, isForCopies: boolean): LoaderClient {
  const processOptions = readProcessOptions(isForCopies);
  const askChain = (question: Question): unknown => decodeAnswer(resolve(encodeQuestion(question)));
  let hooks: Hooks | undefined;
  const localHooks = (): Hooks => {
    hooks ??= shielded(() => new Hooks(processOptions));
    return hooks;
  };
  const askLocal: Ask = (query, args) => apply(localHooks().queries[query], undefined, args);
  const askThread: Ask = (query, args) => {
    const answer = askChain({ query, args });
    return query === 'displacements' ? [...(answer as unknown[]), ...localHooks().queries.displacements()] : answer;
  };

  let ask: Ask | undefined;
  const hookImports = (): Ask => {
    if (ask) return ask;
    if (capabilities.hooksSeeRequire) registerSyncHooks(localHooks());
    else registerOffThread(processOptions, askThread);
    ask = capabilities.hooksSeeRequire ? askLocal : askThread;
    return ask;
  };
  hookCompile(localHooks);
  // Copies of CommonJS need no more, and so no thread.
  if (!isForCopies) {
    hookImports();
    pinFlagsForChildren();
  }

  const { cacheFolder, strict, coverage } = processOptions;
  const client: LoaderClient = {
    get isOffThread() {
      return ask === askThread;
    },
    hooksSeeRequire: capabilities.hooksSeeRequire,
    strict,
    localRecord: (url) => hooks?.queries.record(url) ?? null,
    isSelected: (url) => localHooks().isSelected(url),
    loadBundle: (path) => loadBundle(path, cacheFolder ? new CacheFolder(cacheFolder) : undefined),
    resolve(specifier, parent) {
      hookImports();
      return askChain({ query: 'resolve', args: [specifier, parent] }) as Resolution;
    },
    ask(query, ...args) {
      const redirectsImports = query === 'planCopy' || query === 'setStandIn';
      return (redirectsImports ? hookImports() : (ask ?? askLocal))(query, args) as never;
    },
  };
  if (coverage.reports || coverage.inspector) {
    requireLazily<typeof import('./coverage/index.js')>('./coverage.cjs').mendCoverage(processOptions, client, lazy);
  }
  return client;
}

function registerOffThread(processOptions: ProcessOptions, ask: Ask): void {
  if (process.permission?.has('worker') === false) {
    throw new MockhookError(
      'ERR_MOCKHOOK_INVALID',
      'On this version of Node the hooks need a thread of their own. Under the permission model, add the flag --allow-worker.',
    );
  }
  const registerWith = (register: typeof import('node:module').register): void =>
    quietly(() => register('./thread-adapter.js', import.meta.url, { data: processOptions }));
  registerWith(builtin('node:module').register);
  afterEachCall('register', registerWith);
  // The hook thread cannot see this thread's setting.
  const { setSourceMapsEnabled } = process;
  process.setSourceMapsEnabled = (enabled) => {
    setSourceMapsEnabled(enabled);
    shielded(() => ask('setSourceMaps', [enabled]));
  };
}
