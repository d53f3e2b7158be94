// The way to Node's loader, which has a bundle of its own.

import { builtin } from '../../builtins/shield.js';
import { findCacheFolder } from '../../bundles/cache-location.js';
import { runLoader } from '../../bundles/loader.js';
import type { LoaderClient, ModuleRecord, Resolution } from '../../contract/protocol.js';
import { resolvedUrl } from '../../contract/urls.js';
import { registry } from '../../link/registry.js';

/** A suite for a drop-in runs without our flag. It gets a loader when it first needs one, which serves its instances alone. */
export function loader(): LoaderClient {
  if (!registry.loaderClient) runLoader({ cacheFolder: findCacheFolder(), isForDropIns: true });
  return registry.loaderClient as LoaderClient;
}

export function recordOf(url: string): ModuleRecord | undefined {
  return registry.loaderClient?.records().find(url);
}

/** What `require(id)` in that file leads to. */
export function resolveRequire(id: string, parent: string): Resolution {
  try {
    const found = builtin('node:module').createRequire(parent).resolve(id);
    return { url: resolvedUrl(found) };
  } catch (error) {
    return { failure: (error as Error).message.split('\n')[0] as string };
  }
}
