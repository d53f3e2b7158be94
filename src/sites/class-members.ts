// Private members and instance fields are on no prototype, so a patch there would miss them.

import { type AnyFunction, ownValue, sourceOf } from '../../runtime/builtins/index.js';
import { notPatchable } from '../../runtime/contract/errors.js';
import type { Miss } from '../../runtime/contract/protocol.js';
import { unwrap } from '../../runtime/layers/index.js';
import { reportMiss } from '../lifetime/active-patches.js';
import { classesOf, fieldsOf } from '../support/class-text.js';
import { showKey } from '../support/wording.js';
import type { SiteRequest } from './site.js';

/** An accessor on the prototype does see a field that the constructor assigns. */
export function checkNotAField(
  object: object,
  key: PropertyKey,
  patchKind: 'value' | 'accessor',
  { create, caller }: SiteRequest,
): void {
  const why = whyUnreachable(object, key, patchKind, create);
  if (why && !create) throw notPatchable(`Cannot patch ${showKey(key)}: ${why.join('. ')}`);
  // With `create` the property can be added, as asked, but nothing will read it.
  if (why) reportMiss(`The patch of ${showKey(key)}`, caller, why);
}

function whyUnreachable(
  object: object,
  key: PropertyKey,
  patchKind: 'value' | 'accessor',
  create: boolean,
): Miss | undefined {
  if (typeof key !== 'string' || key in object) return undefined;
  const classes = typeof object === 'function' ? [unwrap(object as AnyFunction, true)] : classesOf(object);
  const isPrivate = (type: AnyFunction): boolean =>
    sourceOf(type)
      .match(/#[\w$]+/g)
      ?.includes(key.replace(/^#?/, '#')) ?? false;
  const isPrototype = typeof ownValue(object, 'constructor') === 'function';
  // A compiler may have turned a private name into something else.
  if (key[0] === '#' ? isPrototype || classes.some(isPrivate) : !create && classes.some(isPrivate)) {
    return [
      'it is a #private member, which only its own class can reach',
      'Patch the public method that uses it, or what it calls.',
    ];
  }
  const mayHaveIt = isPrototype ? classes.filter((type) => sourceOf(type).includes(key)) : [];
  const how = mayHaveIt.flatMap(fieldsOf).find(([name]) => name === key)?.[1];
  if (how === undefined || (how === 'assigned' && patchKind === 'accessor')) return undefined;
  return [
    `it is a field, which each instance of ${classes[0]?.name} has for itself`,
    `Patch it on the instance: patch(instance, '${key}').`,
  ];
}
