// What the drop-ins share of loading a module.

import { type AnyFunction, builtin, shielded } from '../../runtime/builtins/index.js';
import { notPatchable } from '../../runtime/contract/errors.js';
import { resolvedUrl } from '../../runtime/contract/urls.js';
import type { DropInSupport } from '../../runtime/hosts/index.js';
import { host } from '../../runtime/hosts/index.js';
import type { Module } from '../../runtime/modules/index.js';
import { moduleAt } from '../../runtime/modules/index.js';
import { ensureEngine } from '../patching/ensure-engine.js';
import type { Caller } from '../support/caller.js';
import { callerOf } from '../support/caller.js';
import { asSpeltIn } from '../support/specifiers.js';
import { showModule } from '../support/wording.js';

/** Throws where the host has no place for the drop-ins. */
export function dropInSupport(): DropInSupport {
  if (typeof host.dropIns === 'string') throw notPatchable(host.dropIns);
  return host.dropIns;
}

/** The URL of the file that is requiring a drop-in's entry point, if that is known. */
export function takeRequirer(entryPoint: NodeJS.Module): string | undefined {
  return shielded(() => (typeof host.dropIns === 'string' ? undefined : host.dropIns.takeRequirer(entryPoint)));
}

/** The caller of a drop-in's function. From here on the engine knows each instance that starts. */
export function enterDropIn(entry: AnyFunction): Caller {
  dropInSupport();
  ensureEngine();
  return callerOf(entry);
}

/** Where a tool that resolves from its requirer finds a module. It throws Node's own error if that is missing. */
export function requiredFrom(
  requirer: string | undefined,
  caller: Caller,
  id: string,
): [module: Module, parent: Module] {
  const parent = requirer === undefined ? caller.module : moduleAt(requirer);
  const path = dropInSupport().requireAt(parent.url).resolve(asSpeltIn(parent, id));
  return [moduleAt(resolvedUrl(path)), parent];
}

/** For the tools whose interface is synchronous. */
export function importerNow(tool: string, module: Module): (url: string) => object {
  const { importNow } = dropInSupport();
  if (importNow) return importNow;
  throw notPatchable(
    `${tool} cannot make a new instance of ${showModule(module)} here: it is an ES module, and Node ${process.version} has no synchronous hooks for those. ` +
      'Use Node 22.22.3, 24.11.1 or later, or use mockhook/esmock or patch(), which work on every version.',
  );
}

export const isJson = ({ url }: Module): boolean => url.endsWith('.json');

/** Spares the attribute that `import` would need, and the warning that it gives on some Nodes. */
export function jsonNamespace({ url }: Module): { default: unknown } {
  return { default: dropInSupport().requireAt(url)(builtin('node:url').fileURLToPath(url)) };
}
