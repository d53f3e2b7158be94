// The diagnosis of a drop-in's fakes. They end with no test, so it runs once their instance has loaded.

import type { Miss } from '../../runtime/contract/protocol.js';
import type { Fake, FurtherInstance, Module } from '../../runtime/modules/index.js';
import { reachedFrom } from '../../runtime/modules/index.js';
import { reportMiss } from '../lifetime/active-patches.js';
import { siteOf } from '../lifetime/warnings.js';
import type { Caller } from '../support/caller.js';
import { requestsIn, textOf } from '../support/module-text.js';
import { listOf, showKey } from '../support/wording.js';

const checked = new Set<string>();

/** The same fakes for the same module give the same answer, and a suite makes many such instances. */
export function isFirstCheck(caller: Caller, { original }: Module, names: string[]): boolean {
  const id = `${siteOf(caller)} ${original.url} ${names}`;
  return !checked.has(id) && !!checked.add(id);
}

export function mayAskFor(text: string, how: 'import' | 'require', isMeant: (specifier: string) => boolean): boolean {
  return requestsIn(text, how).some((specifier) => specifier === undefined || isMeant(specifier));
}

/** Whether the instance, or a module that was evaluated again with it, has an `import()`. */
export function mayImportMore({ module }: FurtherInstance): boolean {
  const evaluated = [...reachedFrom(module, (each) => each.isFurtherInstance)].filter((each) => each.isFurtherInstance);
  return evaluated.some((each) => mayAskFor(textOf(each), 'import', () => true));
}

/** Once an ES module has run: the fakes that nothing has imported, and that no `import()` can lead to. */
export function unusedFakes(instance: FurtherInstance, fakes: Fake[]): Fake[] {
  const { module } = instance;
  const mayLeadTo = (fake: Fake, specifier: string): boolean =>
    module.resolve(specifier).isMissing || module.resolve(specifier) === fake.module;
  const mayBeImported = (fake: Fake): boolean =>
    fake.isDeep
      ? mayImportMore(instance)
      : mayAskFor(textOf(module), 'import', (specifier) => mayLeadTo(fake, specifier));
  return fakes.filter((fake) => !instance.imported.has(fake) && !mayBeImported(fake));
}

/** `kind` is the tool's own word for a fake. */
export function reportUnused(kind: string, names: string[], caller: Caller, miss: Miss): void {
  if (names.length > 0) reportMiss(`The ${kind} of ${listOf(names.map(showKey))}`, caller, miss);
}
