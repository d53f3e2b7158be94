import { moduleKey, packageOf, withoutQuery } from '../../runtime/contract/urls.js';
import { registry } from '../../runtime/link/registry.js';
import { importsOf } from '../../runtime/modules/graph.js';
import { moduleState } from '../../runtime/modules/module-state.js';
import { slotOf } from '../../runtime/modules/records.js';

/** The same file under a query, another install of the package, or a build of the source. */
export function otherCopies(key: string, name: string): string[] {
  const file = withoutQuery(key);
  const stem = (url: string): string =>
    withoutQuery(url)
      .replace(/.*\//, '')
      .replace(/\.\w+$/, '');
  const home = packageOf(key);
  const ownHasRun = moduleState(key).evaluations.length > 0;
  const isCopy = (url: string): boolean => {
    if (withoutQuery(url) === file) return true;
    if (home) return packageOf(url)?.name === home.name && packageOf(url)?.root !== home.root;
    return !ownHasRun && stem(url) === stem(key) && slotOf(url, name) !== undefined;
  };
  const loaded = registry.evaluations.flatMap(({ url }) => [url, ...importsOf(url)]);
  return [...new Set(loaded.map(moduleKey))].filter((url) => url !== key && isCopy(url));
}
