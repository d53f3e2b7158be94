// All that Node itself compiles of the loader, in every process. The rest comes compiled from the cache.
import { Bundle } from '../../runtime/bundles/bundle.js';
import { findCacheFolder } from '../../runtime/bundles/cache-location.js';
import { ownPath } from '../../runtime/bundles/script.js';
import type { Start } from './start.js';

export function boot(resolve?: Start['resolve']): void {
  // A parent process puts its cache into our URL.
  const inherited = import.meta.url.split('?cache=')[1];
  const cacheFolder = findCacheFolder(inherited && decodeURIComponent(inherited));
  const bundle = new Bundle<typeof import('./start.js')>(ownPath('./loader.cjs'), cacheFolder);
  bundle.run().startLoader({ resolve, cacheFolder, save: () => bundle.save() });
}
