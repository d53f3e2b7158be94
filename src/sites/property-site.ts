// Finds a property of an object, and patches it if it can be patched.

import { builtin, get, ownValue, unshielded } from '../../runtime/builtins/index.js';
import { invalid, notPatchable } from '../../runtime/contract/errors.js';
import { host } from '../../runtime/hosts/index.js';
import type { Layer, PropertyLayer, Undo } from '../../runtime/layers/index.js';
import {
  ABSENT,
  addPropertyLayer,
  allOrNothing,
  layerOver,
  propertyCellOf,
  realProperty,
} from '../../runtime/layers/index.js';
import { showValue } from '../support/show-value.js';
import { notIsolated, showKey } from '../support/wording.js';
import { checkNotAField } from './class-members.js';
import { unknownProperty } from './name-errors.js';
import { patchNamedExport } from './named-exports.js';
import { holderOf } from './paths.js';
import type { SiteRequest } from './site.js';
import { variableToPatch } from './variable-names.js';

const { isProxy } = builtin('node:util').types;

export function findProperty(
  object: object,
  name: unknown,
  request: SiteRequest,
  patchKind: 'value' | 'accessor',
): [object, PropertyKey] {
  if (typeof name !== 'string' && typeof name !== 'symbol' && typeof name !== 'number') {
    throw invalid(`The property to patch must be a string or a symbol, not ${showValue(name)}.`);
  }
  const key = typeof name === 'number' ? String(name) : name;
  // The shield hides our own patches of builtins, and a proxy may serve a property that it does not list.
  const exists =
    key in object || propertyCellOf(object, key) || (isProxy(object) && Reflect.get(object, key) !== undefined);
  if (exists) return [object, key];
  const path = typeof key === 'string' ? key.split('.') : [];
  const [head = ''] = path;
  if (path.length > 1 && head in object) {
    const root = unshielded(() => get(object, head));
    return [holderOf(root, path, request), path.at(-1) as string];
  }
  checkNotAField(object, key, patchKind, request);
  if (!request.create) throw unknownProperty(object, key, nameOfObject(object));
  return [object, key];
}

/** For a layer that is meant for each of several holders, as a spy that must call that holder's own function. */
export function patchValue(holder: object, key: string, layer: Layer): Undo {
  return patchProperty(holder, key, {
    kind: 'value',
    ...(layer.valueFor ? layerOver(realProperty(holder, key), layer) : layer),
  });
}

export function patchProperty(object: object, key: PropertyKey, layer: PropertyLayer): Undo {
  const subject = `${showKey(key)} of ${nameOfObject(object).replace(/^The/, 'the')}`;
  const own = Reflect.getOwnPropertyDescriptor(object, key);
  const frozen = (why: string): Error =>
    notPatchable(
      `Cannot patch ${subject}: ${why}. Name a module that imports it as the target, as in patch('./user.js', 'config.port', 1).`,
    );
  if (!own && !Object.isExtensible(object))
    throw frozen('the object is frozen or sealed, so it takes no property of its own');
  if (own && !own.configurable && !own.writable) throw frozen('the property is frozen');

  // It would store the fake as an item, which no undo could remove.
  if (!own && key in object && Object.prototype.toString.call(object) === '[object Storage]')
    throw notPatchable(
      `Cannot patch ${showKey(key)} of a storage, which takes each property for an item. Write patch(Storage.prototype, ${showKey(key)}).`,
    );

  if (Array.isArray(object) && key === 'length') throw frozen('a shorter length would lose elements for good');

  const isEnvironment = object === process.env;
  if (isEnvironment || own?.configurable === false) {
    const why = isEnvironment ? 'the environment belongs to the whole process' : 'the property cannot be redefined';
    if (layer.kind !== 'value') throw frozen(`${why}, so it takes no getter or setter`);
    if (layer.scope) throw notIsolated(subject, why);
  }

  const applied = isEnvironment && layer.value === undefined ? { ...layer, value: ABSENT } : layer;
  const onObject = (): Undo => {
    try {
      return addPropertyLayer(object, isEnvironment ? variableToPatch(key) : key, applied);
    } catch (error) {
      throw frozen((error as Error).message);
    }
  };
  return layer.kind === 'value' ? allOrNothing([() => patchNamedExport(object, key, layer), onObject]) : onObject();
}

/** Reads no property of the object itself, which may be a getter or a mock. */
function nameOfObject(object: object): string {
  if (object === globalThis) return 'globalThis';
  if (object === process.env) return 'process.env';
  const nameOf = (value: unknown): unknown => (typeof value === 'function' ? ownValue(value, 'name') : undefined);
  const className = nameOf(ownValue(object, 'constructor'));
  const exporter = host.identify(object);
  const name = (exporter?.startsWith('node:') ? exporter : nameOf(object)) ?? (className && `${className}.prototype`);
  return typeof name === 'string' && name !== '' ? name : 'The object';
}
