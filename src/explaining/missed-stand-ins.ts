// The check for missed patches, for a stand-in.

import { isObject } from '../../runtime/builtins/shield.js';
import type { Fate } from '../../runtime/layers/layer.js';
import { registry } from '../../runtime/link/registry.js';
import {
  exportNames,
  exportsObjectOf,
  hasExport,
  importsOf,
  isCommonJsLike,
  reexportClosure,
  scanOf,
} from '../../runtime/modules/graph.js';
import { moduleState } from '../../runtime/modules/module-state.js';
import { commonJsExports, isRequired } from '../../runtime/modules/node-caches.js';
import { isLoaded } from '../../runtime/modules/real-exports.js';
import { factsOf, loader, recordOf } from '../../runtime/modules/records.js';
import { hadNoEffect, type Miss } from '../lifetime/warnings.js';
import { type Alias, aliasesOf } from '../sites/aliases/export-aliases.js';
import { listOf, showCaller, showKey, showModule, suggestName } from '../support/wording.js';
import { earlyLookups, lookupsAt, type Moment } from './early-lookups.js';
import { neverLoaded } from './missed.js';
import { mentions, textOf } from './outsiders.js';
import { describeEarly } from './remedies.js';

/** A stand-in with more real names than this is a whole implementation, such as memfs, whose other names are its own. */
const MAX_HAND_WRITTEN = 16;

export interface StandInPatch extends Moment {
  key: string;
  /** As the user gave them. */
  names: string[];
  /** Whether the real module exists, and whether it had been linked and had run when the stand-in was made. */
  real: { exists: boolean; wasLinked: boolean; hadRun: boolean };
  /** By name. */
  fates: Map<string, Fate>;
  isImported(): boolean;
}

/** Whether the real module has run. For one that is not rewritten, an importer that has started tells. */
export function hasRealModuleRun(key: string): boolean {
  if (!key.startsWith('file:')) return true;
  if (isRequired(key)) return commonJsExports(key).length > 0 || !isCommonJsLike(key);
  if (!recordOf(key)?.skip) return moduleState(key).evaluations.some(({ url }) => url === key);
  return registry.evaluations.some(({ url }) => importsOf(url, false).includes(key));
}

export function missOfStandIn(made: StandInPatch): string | undefined {
  const { key, real, patch } = made;
  const subject = `The stand-in for ${showModule(key)} at ${showCaller(patch.caller)}`;
  const unknown = real.exists ? unknownNames(made) : [];
  if (unknown.length > 0) {
    const hints = unknown.map((name) => `For '${name}': ${suggestName(name, exportNames(key))}`);
    return `${subject} has ${listOf(unknown.map(showKey))}, which the real module does not export.\n${hints.join(' ')}`;
  }
  if (real.exists && !real.hadRun && hasRealModuleRun(key)) {
    return real.wasLinked
      ? `${subject} did not keep the real module from running: Node had linked it already, with the test's static imports.\n` +
          'Load the code under test with await import(), after the stand-in is made.'
      : `${subject} did not keep the real module from running: require() loaded it.\nAdd the package that requires it to "mockhook.include".`;
  }
  const miss = made.isImported() ? undefined : unusedMiss(made);
  return miss && hadNoEffect(`The stand-in for ${showModule(key)}`, patch.caller, miss);
}

function unknownNames({ key, names }: StandInPatch): string[] {
  const lacking = names.filter((name) => name !== '__esModule' && isSurelyLacking(key, name));
  if (lacking.length === 0 || names.length - lacking.length <= MAX_HAND_WRITTEN) return lacking;
  const missing = exportNames(key).filter((name) => !names.includes(name));
  return lacking.filter((name) => missing.some((each) => each.toLowerCase() === name.toLowerCase()));
}

function isSurelyLacking(key: string, name: string): boolean {
  if (hasExport(key, name) || (name === 'default' && isCommonJsLike(key))) return false;
  // CommonJS may have exports that its text does not show.
  return reexportClosure(key).every((url) => {
    if (!isCommonJsLike(url)) return scanOf(url).skip?.reason !== 'foreign' && exportNames(url).length > 0;
    const [exports] = exportsObjectOf(url);
    if (exports !== undefined) return !(isObject(exports) && name in exports);
    return exportNames(url).length > 1 && !mentions(url, name) && !/exports\[|require\(/.test(textOf(url));
  });
}

/** Nothing imported it, but it may have served the modules that are linked to the real one. */
function unusedMiss(made: StandInPatch): Miss | undefined {
  const { key, names, fates, real, patch } = made;
  if (!real.exists || !isLoaded(key)) {
    // An import that failed to link has said why.
    return loader().ask('wasStandInLoaded', key) ? undefined : neverLoaded(patch.caller, key, names[0] ?? '');
  }
  const unread = names.filter((name) => !fates.get(name)?.wasRead);
  const verdicts = unread.map((name) => {
    const aliases = factsOf(key) ? [] : aliasesOf(key, [name]);
    const early = [[key, [name]] as Alias, ...aliases].map(([url, path]) => {
      const found = lookupsAt({ kind: 'export', url, path }, 'overlay');
      return found && earlyLookups(made, ...found)?.filter((each) => each.url !== key);
    });
    return early.includes(undefined) ? undefined : early.flatMap((each) => each ?? []);
  });
  // A call at import time is over. It counts only where nothing else could have used the stand-in.
  const isAllEarly = unread.length === names.length && verdicts.every((each) => each !== undefined);
  const early = verdicts.flatMap((each) => each ?? []).filter(({ read }) => isAllEarly || !read.called || read.into);
  return early.length > 0 && unread.length === names.length ? describeEarly(made, early, []) : undefined;
}
