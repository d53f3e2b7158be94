// What only the text of a class can tell.

import { type AnyFunction, ownValue, sourceOf } from '../../runtime/builtins/index.js';
import type { InstanceFields } from '../../runtime/contract/protocol.js';
import { unwrap } from '../../runtime/layers/index.js';
import { parser } from './module-text.js';

/** The classes of an instance or a prototype, the nearest first. */
export function classesOf(object: object): AnyFunction[] {
  const classes: AnyFunction[] = [];
  for (let each: object | null = object; each && each !== Object.prototype; each = Object.getPrototypeOf(each)) {
    const type = ownValue(each, 'constructor');
    if (typeof type === 'function') classes.push(unwrap(type as AnyFunction, true));
  }
  return classes;
}

/** This loads the parser, so ask only about a class that may have what you look for. */
export function fieldsOf(type: AnyFunction): InstanceFields {
  return parser().instanceFields(sourceOf(type));
}
