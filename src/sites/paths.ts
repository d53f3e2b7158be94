// Walks a dotted path such as 'client.send'.

import { get, isObject, unshielded } from '../../runtime/builtins/index.js';
import { noSuchName } from '../../runtime/contract/errors.js';
import type { Path } from '../../runtime/layers/index.js';
import { unwrap } from '../../runtime/layers/index.js';
import { showValue } from '../support/show-value.js';
import { checkNotAField } from './class-members.js';
import { unknownProperty } from './name-errors.js';
import type { SiteRequest } from './site.js';

/**
 * The object that holds the last member of `path`, where `root` is the value of its first. Throws if a member is
 * missing. With `create`, the last one may be.
 */
export function holderOf(root: unknown, path: Path, request: SiteRequest): object {
  let value = root;
  for (let index = 1; ; index++) {
    const key = path[index] as string;
    const holder = `'${path.slice(0, index).join('.')}'`;
    if (!isObject(value)) {
      throw noSuchName(`${holder} is ${showValue(value)}, so it has no '${key}' to patch. Patch ${holder} itself.`);
    }
    const isLast = index === path.length - 1;
    checkNotAField(value, key, 'value', request);
    if (!(key in value) && !(request.create && isLast)) throw unknownProperty(value, key, holder);
    if (isLast) return unwrap(value);
    const holding = value;
    value = unshielded(() => get(holding, key));
  }
}
