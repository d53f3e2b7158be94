import { MockhookError } from '../../runtime/contract/errors.js';
import { allOrNothing } from '../../runtime/layers/index.js';
import type { ModulePlace, Site } from './site.js';

/** A name in a package that has one file for `import` and another for `require`. The second need not have it. */
export function dualSite(first: Site, locateSecond: () => Site): Site {
  let second: Site;
  try {
    second = locateSecond();
  } catch (error) {
    if (error instanceof MockhookError) return first;
    throw error;
  }
  const hasLoaded = (site: Site): boolean => site.place()?.module.hasLoaded ?? false;
  const inUse = (): [Site, Site] => (hasLoaded(first) || !hasLoaded(second) ? [first, second] : [second, first]);
  return {
    place: () => inUse()[0].place(),
    real: () => inUse()[0].real(),
    aliases() {
      const [main, other] = inUse();
      return [
        ...(main.aliases?.() ?? []),
        ...(hasLoaded(other) ? [other.place() as ModulePlace, ...(other.aliases?.() ?? [])] : []),
      ];
    },
    reachesUnnamed: () => inUse()[0].reachesUnnamed?.() ?? false,
    failure: () => first.failure?.(),
    apply: (layer) => allOrNothing([() => first.apply(layer), () => second.apply(layer)]),
  };
}
