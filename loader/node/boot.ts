// All that Node itself compiles of the loader, in every process. The rest comes compiled from the cache.
import { findCacheFolder } from '../../runtime/bundles/cache-location.js';
import { runLoader, type Start } from '../../runtime/bundles/loader.js';

export function boot(resolve?: Start['resolve']): void {
  // A parent process puts its cache into our URL.
  const inherited = import.meta.url.split('?cache=')[1];
  runLoader({ resolve, cacheFolder: findCacheFolder(inherited && decodeURIComponent(inherited)), isForDropIns: false });
}
