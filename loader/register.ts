// `mockhook/register`: registers the hooks, and leaves a client for them in the registry.
import { quietly } from '../runtime/builtins/quietly.js';
import { builtin, shielded } from '../runtime/builtins/shield.js';
import type { LoaderClient, LoaderQueries, Resolution } from '../runtime/contract/protocol.js';
import { registry } from '../runtime/link/registry.js';
import { loadBundle } from './cache/bundles.js';
import { CacheFolder } from './cache/cache-folder.js';
import { Hooks } from './hooks/hooks.js';
import { decodeAnswer, encodeQuestion, type Question } from './hooks/questions.js';
import { registerSyncHooks } from './hooks/sync-adapter.js';
import { capabilities } from './platform/capabilities.js';
import { lazy, requireLazily } from './platform/lazy.js';
import { type ProcessOptions, readProcessOptions } from './settings/process-options.js';

const isOffThread = !capabilities.soundSyncHooks || !capabilities.requireOfEsm;
const askChain = (question: Question): unknown => decodeAnswer(import.meta.resolve(encodeQuestion(question)));

/** Registers the hooks, and returns the way to ask them a question. */
function registerHooks(processOptions: ProcessOptions): (query: keyof LoaderQueries, args: unknown[]) => unknown {
  if (!isOffThread) {
    const hooks = new Hooks(processOptions);
    registerSyncHooks(hooks);
    return (query, args) => Reflect.apply(hooks.queries[query], undefined, args);
  }
  quietly(() => builtin('node:module').register('./thread-adapter.js', import.meta.url, { data: processOptions }));
  // The hook thread cannot see this thread's setting.
  const { setSourceMapsEnabled } = process;
  process.setSourceMapsEnabled = (enabled) => {
    setSourceMapsEnabled(enabled);
    askChain({ query: 'setSourceMaps', args: [enabled] });
  };
  return (query, args) => askChain({ query, args });
}

function startLoader(): LoaderClient {
  const processOptions = readProcessOptions();
  const ask = registerHooks(processOptions);
  const { cacheFolder } = processOptions;
  const client: LoaderClient = {
    isOffThread,
    strict: processOptions.strict,
    loadBundle: (path) => loadBundle(path, cacheFolder ? new CacheFolder(cacheFolder) : undefined),
    resolve: (specifier, parent) => askChain({ query: 'resolve', args: [specifier, parent] }) as Resolution,
    ask: (query, ...args) => ask(query, args) as never,
  };
  const { reports, inspector } = processOptions.coverage;
  if (reports || inspector)
    requireLazily<typeof import('./coverage/index.js')>('./coverage.cjs').mendCoverage(processOptions, client, lazy);
  return client;
}

registry.loaderClient ??= shielded(startLoader);
