import { builtinUrlOf } from '../builtins/node/builtin-objects.js';
import { sourceOf } from '../builtins/shield.js';
import { realDescriptor, realProperty } from './property-cell.js';

const RETURNS_A_NAME =
  /^(?:\(\)\s*=>|(function|get)\b[^(]*\(\)\s*\{\s*return\b)\s*(?!this\b)[\w$]+(?:\.[\w$]+|\[[\w$]+\])?\s*;?\s*\}?$/;

/** Bundlers and compilers export through getters that only return a variable, and so are safe to run. */
function isExportGetter(holder: object, key: PropertyKey, { get, enumerable }: PropertyDescriptor): boolean {
  if (!get || !enumerable) return false;
  if (key === 'promises' && builtinUrlOf(holder)) return true;
  const found = RETURNS_A_NAME.exec(sourceOf(get));
  return found !== null && (found[1] !== 'get' || '__esModule' in holder);
}

/** The real value of a property, unless that takes a getter which might do anything. */
export function exportedValue(object: object, key: PropertyKey): unknown {
  const [descriptor, holder] = realDescriptor(object, key) ?? [];
  return descriptor && holder && isExportGetter(holder, key, descriptor)
    ? realProperty(object, key)
    : descriptor?.value;
}
