// The diagnosis of a stand-in, and of a module that was made missing.

import { isObject } from '../../runtime/builtins/index.js';
import type { Miss } from '../../runtime/contract/protocol.js';
import { host } from '../../runtime/hosts/index.js';
import type { PatchUsage } from '../../runtime/layers/index.js';
import type { Module } from '../../runtime/modules/index.js';
import { exportsOf, hasRun, importersOf, wasStandInImported } from '../../runtime/modules/index.js';
import { hadNoEffect } from '../lifetime/warnings.js';
import { aliasesOf } from '../sites/aliases/export-aliases.js';
import type { ModulePlace } from '../sites/site.js';
import type { Caller } from '../support/caller.js';
import { outlineOf, textOf } from '../support/module-text.js';
import { listOf, showCaller, showKey, showModule, suggestName } from '../support/wording.js';
import type { TimedPatch } from './early-lookups.js';
import { earlyLookups } from './early-lookups.js';
import { lazyImportersOf } from './other-modules.js';
import { outsiderLookingUp } from './outsiders.js';
import { adviceOnOutsider, neverLoaded, usedByOutsider } from './proofs.js';
import { describeEarly } from './remedies.js';

/** A stand-in with more real names than this is a whole implementation, such as memfs, whose other names are its own. */
const MAX_HAND_WRITTEN = 16;

/** What there is to know of a stand-in as it ends. */
export interface StandInUsage {
  module: Module;
  /** For each name that the user gave. */
  names: Map<string, PatchUsage>;
  /** For the names that we have added, and for the whole. */
  others: PatchUsage;
  /** Whether the real module had been linked, and had run, when the stand-in was made. */
  wasLinked: boolean;
  hadRun: boolean;
}

export const wasImported = ({ module, others }: StandInUsage): boolean => others.wasRead || wasStandInImported(module);

export function warningForStandIn(made: TimedPatch, usage: StandInUsage): string | undefined {
  const { module, wasLinked, hadRun } = usage;
  const subject = `The stand-in for ${showModule(module)}`;
  const located = (): string => `${subject} at ${showCaller(made.patch.caller)}`;
  const unknown = module.isMissing ? [] : unknownNames(module, [...usage.names.keys()]);
  if (unknown.length > 0) {
    const hints = unknown.map((name) => `For '${name}': ${suggestName(name, exportsOf(module).names())}`);
    return `${located()} has ${listOf(unknown.map(showKey))}, which the real module does not export.\n${hints.join(' ')}`;
  }
  if (!module.isMissing && !hadRun && hasRun(module)) {
    const why = wasLinked
      ? "Node had linked it already, with the test's static imports.\nLoad the code under test with await import(), after the stand-in is made."
      : requiredUnseen(made.patch.caller, module).join('.\n');
    return `${located()} did not keep the real module from running: ${why}`;
  }
  const miss = wasImported(usage) ? undefined : missOfUnimported(made, usage);
  const wasOfUse = [...usage.names.values()].some(({ wasRead }) => wasRead);
  return (
    miss &&
    hadNoEffect(wasOfUse ? `A part of the stand-in for ${showModule(module)}` : subject, made.patch.caller, miss)
  );
}

/** Only rewritten code asks us before it requires a module. */
function requiredUnseen(caller: Caller, module: Module): Miss {
  const requirer = outsiderLookingUp(caller, module, 'default');
  if (!requirer) return ['require() loaded it', 'Add the package that requires it to "mockhook.include".'];
  const [cause, remedy] = adviceOnOutsider(requirer);
  return [`require() loaded it in ${showModule(requirer)}, which ${cause}`, remedy];
}

function unknownNames(module: Module, names: string[]): string[] {
  const lacking = names.filter((name) => name !== '__esModule' && isSurelyLacking(module, name));
  if (lacking.length === 0 || names.length - lacking.length <= MAX_HAND_WRITTEN) return lacking;
  const missing = exportsOf(module)
    .names()
    .filter((name) => !names.includes(name));
  return lacking.filter((name) => missing.some((each) => each.toLowerCase() === name.toLowerCase()));
}

function isSurelyLacking(module: Module, name: string): boolean {
  const table = exportsOf(module);
  if (table.has(name) || (name === 'default' && module.hasExportsObject)) return false;
  return table.sources().every((source) => {
    const [count, [exports]] = [exportsOf(source).names().length, exportsOf(source).object];
    if (!source.hasExportsObject) return source.scan.skip?.reason !== 'foreign' && count > 0;
    if (exports !== undefined) return !(isObject(exports) && name in exports);
    // CommonJS may have exports that its text does not list.
    const outline = count > 1 ? outlineOf(textOf(source)) : undefined;
    return (
      !!outline && !outline.words.has(name) && !outline.hasComputedExports && outline.requests.require.length === 0
    );
  });
}

/** Nothing imported it, but it may have served the modules that are linked to the real one. */
function missOfUnimported(made: TimedPatch, { module, names }: StandInUsage): Miss | undefined {
  if (module.isMissing || !module.hasLoaded) {
    // An import that failed to link has said why.
    return host.wasRedirected(module.url)
      ? undefined
      : neverLoaded(made.patch.caller, module, [...names.keys()][0] ?? '');
  }
  const verdicts = [...names].map(([name, { wasRead }]) => {
    if (wasRead) return undefined;
    const places: ModulePlace[] = [
      { kind: 'export', module, path: [name] },
      ...(module.facts ? [] : aliasesOf(module, [name])),
    ];
    return earlyLookups(made, places, 'overlay')?.filter((each) => each.module !== module.original);
  });
  // A call at import time is over. It counts only where nothing else could have used the stand-in.
  const isAllEarly = !verdicts.includes(undefined);
  const early = verdicts.flatMap((each) => each ?? []).filter(({ read }) => isAllEarly || !read.called || read.into);
  // A package may keep the real module for work of its own.
  const unreadNames = isAllEarly && early.length === 0 && !module.facts ? [...names.keys()] : [];
  const outsider = unreadNames
    .map((name) => outsiderLookingUp(made.patch.caller, module, name))
    .find((each) => each && !each.package);
  return outsider ? usedByOutsider(outsider, module) : describeEarly(made, early, []);
}

/** Call it as the modules are made missing. The result gives the miss, if no `require` has failed for it meanwhile. */
export function watchAbsence(caller: Caller, modules: Module[]): () => Miss | undefined {
  const linked = modules
    .flatMap(({ original }) => [...importersOf(original)])
    .filter((each) => each.facts && hasRun(each));
  const hadRun = modules.some(hasRun);
  return () => {
    if (modules.some(({ url }) => host.wasRedirected(url))) return undefined;
    const required = hadRun ? undefined : modules.find((each) => host.required(each.url) && hasRun(each));
    if (required) return requiredUnseen(caller, required);
    if (linked.length === 0 || [...modules, undefined].some((each) => lazyImportersOf(each).length > 0))
      return undefined;
    return [
      `${listOf(linked.map(showModule))} had imported it already, and no code asks for it later`,
      'Add await reload() after the patch, to evaluate that code again.',
    ];
  };
}
