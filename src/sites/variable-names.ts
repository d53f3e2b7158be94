// On Windows `PATH` and `Path` are one environment variable, which takes the spelling of whoever sets it.

import { builtin } from '../../runtime/builtins/index.js';
import { isWindows } from '../../runtime/contract/urls.js';
import { propertyCellOf } from '../../runtime/layers/index.js';

/** By the name in capitals. A patch may have unset the variable, so the environment alone does not tell. */
const patchedSpellings = new Map<string, string>();

/** The one name under which all patches of a variable go, so that they stack and leave its spelling as it was. */
export function variableToPatch(name: PropertyKey): PropertyKey {
  // A worker has a copy of the environment, in which case counts.
  if (!isWindows || typeof name !== 'string' || !builtin('node:worker_threads').isMainThread) return name;
  const capitals = name.toUpperCase();
  const patched = patchedSpellings.get(capitals);
  if (patched && propertyCellOf(process.env, patched)) return patched;
  const spelling = Object.keys(process.env).find((each) => each.toUpperCase() === capitals) ?? name;
  patchedSpellings.set(capitals, spelling);
  return spelling;
}
