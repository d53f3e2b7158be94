// What a `reload` has left as it was, in words.

import { isOurOwn } from '../../runtime/contract/urls.js';
import { host } from '../../runtime/hosts/index.js';
import type { Module } from '../../runtime/modules/index.js';
import { importersOf } from '../../runtime/modules/index.js';
import { sourcesOf } from '../diagnosis/project-graph.js';
import { listOf, showModule, showSkip } from '../support/wording.js';

/** Each continues "The reload() at …". `modules` have run again, and `named` are those that the call has listed. */
export function notesOn(modules: Module[], named: Module[] | undefined): string[] {
  if (modules.length === 0) {
    const why = !named
      ? 'no loaded module reads what is patched, other than test files and files that a package loads'
      : named.length === 0
        ? 'its list is empty'
        : `${listOf(named.map(showModule))} has not loaded, or is a test file or a file that the runner or a package loads`;
    return [
      `evaluated nothing again: ${why}.\nCall it after the patches and the imports. For a new instance of any module, use fresh().`,
    ];
  }
  const isBeforeItsSource = (module: Module, at: number): boolean =>
    module.hasExportsObject && sourcesOf(module).some((source) => modules.indexOf(source) > at);
  const inCycle = host.evaluator.canNest ? undefined : modules.find(isBeforeItsSource);
  if (inCycle)
    return [
      `ran ${showModule(inCycle)} against the first instances of the cycle that it is in.\nIf it changes those as it loads, use your runner's resetModules() instead.`,
    ];
  const spied = modules.find(({ url }) => host.isMockedByRunner(url) === 'spy');
  if (spied)
    return [
      `does not reach the spies that the runner has put on ${showModule(spied)}, which call its old instance.\nUse spy() on its exports instead.`,
    ];
  return modules.flatMap((module) =>
    [...importersOf(module)].flatMap(({ skip, original }) =>
      skip && original.isFile && !isOurOwn(original.url)
        ? `does not reach ${showModule(original)}, which keeps the old instance of ${showModule(module)}: it ${showSkip(skip)}`
        : [],
    ),
  );
}
