// `patch.module(specifier, null)`: a stand-in that says that there is no such module.

import { apply, builtin, shield, shielded } from '../../runtime/builtins/shield.js';
import { moduleKey } from '../../runtime/contract/urls.js';
import { allOrNothing, type Undo } from '../../runtime/layers/layer.js';
import { registry } from '../../runtime/link/registry.js';
import { importedUrl, importsOf } from '../../runtime/modules/graph.js';
import { isRequired } from '../../runtime/modules/node-caches.js';
import { factsOf, loader } from '../../runtime/modules/records.js';
import type { RequireRequest } from '../../runtime/modules/require-hook.js';
import { hasRealModuleRun } from '../explaining/missed-stand-ins.js';
import { handleOf, startPatch } from '../lifetime/active-patches.js';
import { hadNoEffect, type Miss } from '../lifetime/warnings.js';
import { latestStandIn, pushStandIn } from '../sites/active-stand-ins.js';
import { type Caller, urlOf } from '../support/caller.js';
import type { Patch } from '../support/types.js';
import { listOf, notIsolated, showModule } from '../support/wording.js';

/** `urls` has both files of a dual package. */
export function patchAsMissing(caller: Caller, urls: [string, ...string[]]): Patch {
  const keys = urls.map(moduleKey);
  const subject = showModule(urls[0]);
  const linked = linkedImporters(keys);
  const hadRun = keys.some(hasRealModuleRun);
  let wasRequired = false;

  const required = ({ id, filename }: Omit<RequireRequest, 'isCompiled'>): never => {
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
      const standIns = keys.map((key) => () => pushStandIn({ key, names: [], values: {}, isMissing: true, required }));
      return allOrNothing([...standIns, () => hideFromRequireResolve(keys, required)]);
    },
    () => {
      const miss = findMiss();
      return miss && hadNoEffect(`Making ${subject} missing`, caller, miss);
    },
  );
  return handleOf(patch);
}

/** Code often asks `require.resolve` whether an optional package is there. */
function hideFromRequireResolve(keys: string[], fail: (request: { id: string; filename: string }) => never): Undo {
  const Module = builtin('node:module') as unknown as {
    _resolveFilename(id: string, parent?: { filename?: string }): string;
  };
  const { _resolveFilename: real } = Module;
  const isHidden = (path: string, filename: string): boolean => {
    const key = urlOf(path) ?? `node:${path.replace(/^node:/, '')}`;
    return keys.includes(key) && !!latestStandIn(key)?.isMissing && loader().isSelected(urlOf(filename) ?? '');
  };
  const hiding: typeof real = function (this: unknown, ...args) {
    const path: string = apply(real, this, args);
    const [id, filename] = [args[0], args[1]?.filename];
    return filename && !shield.isUp && shielded(() => isHidden(path, filename)) ? fail({ id, filename }) : path;
  };
  Module._resolveFilename = hiding;
  return () => {
    if (Module._resolveFilename === hiding) Module._resolveFilename = real;
  };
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
