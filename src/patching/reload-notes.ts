// What a `reload` has left as it was, in words.

import { isOurOwn } from '../../runtime/contract/urls.js';
import { host } from '../../runtime/hosts/index.js';
import type { Module } from '../../runtime/modules/index.js';
import { importersOf } from '../../runtime/modules/index.js';
import { sharedImportersOf, sourcesOf } from '../diagnosis/project-graph.js';
import type { Caller } from '../support/caller.js';
import { lineOfCaller, listOf, showCaller, showModule, showSkip } from '../support/wording.js';

/** Each continues "The reload() at …". Of the modules that were `selected`, with their importers, `modules` have run again. */
export function notesOn(modules: Module[], selected: Module[], isNamed: boolean): string[] {
  const mocked = [...new Set([...selected, ...sharedImportersOf(modules)])].filter(({ url }) => host.hasOwnMock(url));
  if (mocked.length > 0)
    return mocked.map(
      (each) =>
        `does not reach ${showModule(each)}, which keeps its old instance: it ${showSkip({ reason: 'mocked' })}`,
    );
  if (modules.length === 0) {
    const why = !isNamed
      ? 'no loaded module reads what is patched, other than test files and files that a package loads'
      : selected.length === 0
        ? 'its list is empty'
        : `${listOf(selected.map(showModule))} has not loaded, or is a test file or a file that the runner or a package loads`;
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
  return modules.flatMap((module) =>
    [...importersOf(module)].flatMap(({ skip, original }) =>
      skip && original.isFile && !isOurOwn(original.url)
        ? `does not reach ${showModule(original)}, which keeps the old instance of ${showModule(module)}: it ${showSkip(skip)}`
        : [],
    ),
  );
}

/** For a test that fails, if its file has loaded one of these modules further up with a call, and never does so further down. */
export function doubtAbout(caller: Caller, modules: Module[]): string | undefined {
  const { module: file } = caller;
  const lastLines = new Map<Module, number>();
  for (const { specifier, reads, line } of file.facts?.dynamicImports ?? []) {
    const source = specifier !== undefined && reads.length > 0 && file.resolve(specifier).original;
    if (source && modules.includes(source)) lastLines.set(source, Math.max(line, lastLines.get(source) ?? 0));
  }
  const [taken] = [...lastLines].find(([, line]) => line < lineOfCaller(caller)) ?? [];
  return (
    taken &&
    `The reload() at ${showCaller(caller)} does not change a value that the test has taken from ${showModule(taken)} before it.\n` +
      'Load that module again after the reload, or with a static import or a top-level require.'
  );
}
