// `patch.module(specifier, null)`: a stand-in that says that there is no such module.
import { moduleKey } from '../../runtime/contract/urls.js';
import { allOrNothing } from '../../runtime/layers/layer.js';
import { registry } from '../../runtime/link/registry.js';
import { importedUrl, importsOf } from '../../runtime/modules/graph.js';
import { isRequired } from '../../runtime/modules/node-caches.js';
import { factsOf, loader } from '../../runtime/modules/records.js';
import type { RequireRequest } from '../../runtime/modules/require-hook.js';
import { hasRealModuleRun } from '../explaining/missed-stand-ins.js';
import { handleOf, startPatch } from '../lifetime/active-patches.js';
import { hadNoEffect, type Miss } from '../lifetime/warnings.js';
import { pushStandIn } from '../sites/active-stand-ins.js';
import type { Caller } from '../support/caller.js';
import type { Patch } from '../support/types.js';
import { listOf, notIsolated, showModule } from '../support/wording.js';

/** `urls` has both files of a dual package. */
export function patchAsMissing(caller: Caller, urls: [string, ...string[]]): Patch {
  const keys = urls.map(moduleKey);
  const subject = showModule(urls[0]);
  const linked = linkedImporters(keys);
  const hadRun = keys.some(hasRealModuleRun);
  let wasRequired = false;

  const required = ({ id, filename }: RequireRequest): never => {
    wasRequired = true;
    const error = new Error(`Cannot find module '${id}'\nRequire stack:\n- ${filename}`);
    throw Object.assign(error, { code: 'MODULE_NOT_FOUND', requireStack: [filename] });
  };

  const findMiss = (): Miss | undefined => {
    if (wasRequired || keys.some((key) => loader().ask('wasStandInLoaded', key))) return undefined;
    if (!hadRun && keys.some((key) => isRequired(key) && hasRealModuleRun(key)))
      return ['require() loaded it all the same', 'Add the package that requires it to "mockhook.include".'];
    if (linked.length === 0 || mayAskAgain(keys)) return undefined;
    return [
      `${listOf(linked.map(showModule))} had imported it already, and no code asks for it later`,
      'Evaluate that module again, with await fresh(), while the patch is in force.',
    ];
  };

  const patch = startPatch(
    caller,
    (scope) => {
      if (scope) throw notIsolated(`the absence of ${subject}`, 'all tests share the modules that import it');
      return allOrNothing(
        keys.map((key) => () => pushStandIn({ key, names: [], values: {}, isMissing: true, required })),
      );
    },
    () => {
      const miss = findMiss();
      return miss && hadNoEffect(`Making ${subject} missing`, caller, miss);
    },
  );
  return handleOf(patch);
}

const loadedUrls = (): string[] => [...new Set(registry.evaluations.map(({ url }) => url))];

function linkedImporters(keys: string[]): string[] {
  return loadedUrls().filter((url) => importsOf(url, false).some((each) => keys.includes(each)));
}

/** Whether some `import()` or inline `require()` may lead to the module. */
function mayAskAgain(keys: string[]): boolean {
  return loadedUrls().some((url) =>
    factsOf(url)?.dynamicImports?.some(
      ({ specifier }) => specifier === undefined || keys.includes(moduleKey(importedUrl(url, specifier) ?? '')),
    ),
  );
}
