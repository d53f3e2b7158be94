// Registers the hooks, and leaves a client for them in the registry.

import { quietly } from '../../runtime/builtins/quietly.js';
import { apply, builtin, shielded } from '../../runtime/builtins/shield.js';
import type { Start, StartLoader } from '../../runtime/bundles/loader.js';
import { MockhookError } from '../../runtime/contract/errors.js';
import type { LoaderClient, LoaderQueries, RecordsChange, Resolution } from '../../runtime/contract/protocol.js';
import { wrapCompile } from '../../runtime/link/node/compile.js';
import { registry } from '../../runtime/link/registry.js';
import { capabilities } from '../platform/capabilities.js';
import { lazy, requireLazily } from '../platform/lazy.js';
import { Hooks } from './hooks/hooks.js';
import { decodeAnswer, encodeQuestion, type Question } from './hooks/questions.js';
import { afterEachCall } from './hooks/stay-on-top.js';
import { registerSyncHooks } from './hooks/sync-adapter.js';
import { metaResolve } from './meta-resolve.js';
import { pinFlagsForChildren } from './process/child-processes.js';
import { type ProcessOptions, readProcessOptions } from './process/options.js';

type Ask = (query: keyof LoaderQueries, args: unknown[]) => unknown;

export const startLoader: StartLoader = (start, save) => {
  const isRequired = !start.resolve;
  // `--require` also runs in the thread that serves hooks, ours or Yarn's. To ask costs time, so only where that may be.
  if (!start.isForDropIns && (isRequired || !capabilities.hooksSeeRequire) && isHookThread()) return;
  if (registry.loaderClient?.isForDropIns) {
    throw new MockhookError(
      'ERR_MOCKHOOK_INVALID',
      'mockhook/register has loaded after a drop-in made its first instance of a module. Start Node with --import mockhook/register.',
    );
  }
  registry.loaderClient ??= shielded(() => createClient(start, save));
};

function isHookThread(): boolean {
  const { isMainThread, parentPort } = builtin('node:worker_threads');
  return !isMainThread && !parentPort;
}

function createClient({ resolve = metaResolve, cacheFolder, isForDropIns }: Start, save: () => void): LoaderClient {
  const processOptions = readProcessOptions(isForDropIns, cacheFolder);
  // These serve `require` on every Node, and imports too where those need no thread of their own.
  const hooks = new Hooks(processOptions);
  const askChain = (question: Question): unknown => decodeAnswer(resolve(encodeQuestion(question)));
  let threadHasChanges: Int32Array | undefined;
  const ask: Ask = (query, args) => {
    if (!threadHasChanges) return apply(hooks.queries[query], undefined, args);
    const answer = askChain({ query, args });
    return query === 'displacements' ? [...(answer as unknown[]), ...hooks.queries.displacements()] : answer;
  };
  let areImportsHooked = false;
  const hookImports = (): void => {
    if (areImportsHooked) return;
    if (capabilities.hooksSeeRequire) registerSyncHooks(hooks);
    else threadHasChanges = registerOffThread(processOptions, ask);
    areImportsHooked = true;
  };

  wrapCompile();
  // A drop-in that evaluates only CommonJS needs no more, and so no thread.
  if (!isForDropIns) {
    hookImports();
    pinFlagsForChildren(cacheFolder);
  }

  const { switches, coverage } = processOptions;
  const client: LoaderClient = {
    isForDropIns,
    hooksSeeRequire: capabilities.hooksSeeRequire,
    switches,
    records() {
      if (threadHasChanges?.[0]) hooks.records.repeat(ask('takeChanges', []) as RecordsChange[]);
      return hooks.records;
    },
    compile: (...args) => hooks.compile(...args),
    isSelected: (url) => hooks.isSelected(url),
    cacheFolder,
    save,
    resolve(specifier, parent) {
      hookImports();
      return askChain({ query: 'resolve', args: [specifier, parent] }) as Resolution;
    },
    ask(query, ...args) {
      if (query === 'setLinking' || query === 'setStandIn') hookImports();
      return ask(query, args) as never;
    },
  };
  if (coverage.reports || coverage.inspector) {
    requireLazily<typeof import('./coverage/index.js')>('./coverage.cjs').mendCoverage(processOptions, client, lazy);
  }
  return client;
}

/** Gives the flag that the thread raises when its records have changed. */
function registerOffThread(processOptions: ProcessOptions, ask: Ask): Int32Array {
  const { register } = builtin('node:module');
  if (typeof register !== 'function') {
    throw new MockhookError(
      'ERR_MOCKHOOK_INVALID',
      'This Node has no module.register, and its other hooks need require() of ES modules. Take out the flag that turns that off.',
    );
  }
  if (process.permission?.has('worker') === false) {
    throw new MockhookError(
      'ERR_MOCKHOOK_INVALID',
      'On this version of Node the hooks need a thread of their own. Under the permission model, add the flag --allow-worker.',
    );
  }
  const hasChanges = new Int32Array(new SharedArrayBuffer(4));
  const registerOurs = (): void =>
    quietly(() => register('./thread-adapter.js', import.meta.url, { data: [processOptions, hasChanges] }));
  registerOurs();
  afterEachCall(['register'], registerOurs, processOptions);
  // The hook thread cannot see this thread's setting.
  const { setSourceMapsEnabled } = process;
  process.setSourceMapsEnabled = (enabled) => {
    setSourceMapsEnabled(enabled);
    shielded(() => ask('setSourceMaps', [enabled]));
  };
  return hasChanges;
}
