// Wraps jest's test runner, since only that hears of each test's beginning and end, and of the file's.

import type { Context } from 'node:vm';
import { getOrMake } from '../../runtime/builtins/maps.js';
import { ownRequire } from '../../runtime/builtins/realm.js';
import { REGISTRY_KEY } from '../../runtime/builtins/shield.js';
import { Bundle } from '../../runtime/bundles/bundle.js';
import { findCacheFolder } from '../../runtime/bundles/cache-location.js';
import { ownPath } from '../../runtime/bundles/script.js';
import { invalid } from '../../runtime/contract/errors.js';
import { SANDBOX_REQUIRE_KEY } from '../../runtime/contract/linkage.js';
import type { Host } from '../../runtime/link/host.js';
import type { ApiBundle, Registry } from '../../runtime/link/registry.js';
import { replacedSetting, type TransformerOptions } from './config.js';
import { type CoverageOptions, type CoveringRuntime, mendV8Coverage, usesV8Coverage } from './v8-coverage.js';

type EventHandler = (event: unknown, state: unknown) => unknown;

interface Environment {
  global: { [REGISTRY_KEY]?: Registry; [SANDBOX_REQUIRE_KEY]?: (id: string) => unknown };
  moduleMocker?: object | null;
  handleTestEvent?: EventHandler;
  getVmContext?(): Context | null;
}

interface ProjectConfig {
  transform: [pattern: string, path: string, options: Partial<TransformerOptions>][];
}

interface JestHost {
  beginFile(config: ProjectConfig, runtime: unknown): void;
}

/** What the API's adapter for jest gives. */
interface Adapter {
  onEvent: EventHandler;
  endFile(): void;
}

/** They run anew in each test file's sandbox, and are compiled once for them all. */
const bundles = new Map<string, Bundle<ApiBundle>>();
const bundleOf = (name: string): Bundle<ApiBundle> =>
  getOrMake(bundles, name, () => new Bundle(ownPath(name), findCacheFolder()));

/** Our set-up file has left either the registry with its host, or the means to start that. */
function registryIn({ global }: Environment, context: Context | null | undefined): Registry | undefined {
  const require = global[SANDBOX_REQUIRE_KEY];
  delete global[SANDBOX_REQUIRE_KEY];
  if (require && context) bundleOf('./jest-host.cjs').run(context, require);
  else require?.('./jest-host.cjs');
  return global[REGISTRY_KEY];
}

export default function run(
  globalConfig: CoverageOptions,
  config: ProjectConfig,
  environment: Environment,
  runtime: CoveringRuntime,
  ...rest: unknown[]
): Promise<unknown> {
  const path = config.transform.map(([, , options]) => options?.testRunner).find(Boolean);
  const [context, isFirstFile] = [environment.getVmContext?.(), bundles.size === 0];
  const registry = registryIn(environment, context);
  if (!path || !registry?.host) throw replacedSetting(path ? 'setupFiles' : 'transform');
  (registry.host as Host & JestHost).beginFile(config, runtime);
  if (usesV8Coverage(globalConfig)) mendV8Coverage(runtime);
  const api = registry.loadApi(context ? () => bundleOf('./api.cjs').run(context) : undefined);
  const adapter = (api as { followJest(mocker: unknown): Adapter }).followJest(environment.moduleMocker);
  const { handleTestEvent } = environment;
  let hasHeardEvents = false;
  environment.handleTestEvent = (event, state) => {
    hasHeardEvents = true;
    adapter.onEvent(event, state);
    return handleTestEvent?.call(environment, event, state);
  };
  const start = async (): Promise<unknown> => {
    const inner = ownRequire(path);
    return (inner.default ?? inner)(globalConfig, config, environment, runtime, ...rest);
  };
  // An `await` would show this function in the stack of each failure.
  return start()
    .then((result) => {
      if (hasHeardEvents) return result;
      throw invalid(
        'mockhook/jest needs the test runner jest-circus, to know when a test ends. Take `testRunner` out of the configuration.',
      );
    })
    .finally(() => {
      adapter.endFile();
      for (const bundle of isFirstFile ? bundles.values() : []) bundle.save();
    });
}
