// A view is a proxy, so `other.#id` would throw for it. While a view exists, its class's methods get the real object.

import { type AnyFunction, apply, construct, getOrMake, shielded, sourceOf } from '../../runtime/builtins/index.js';
import type { Path, Undo } from '../../runtime/layers/index.js';
import {
  addPropertyLayer,
  allOrNothing,
  createForwarder,
  realDescriptor,
  realProperty,
  unwrap,
} from '../../runtime/layers/index.js';
import type { Instance } from '../../runtime/modules/index.js';
import { moduleOf, realBelow } from '../../runtime/modules/index.js';
import { classesOf } from '../support/class-text.js';

/** `other.#id` or `#id in other`. */
const READS_ANOTHERS = /(?<!\bthis)\??\.#[\w$]|#[\w$]+\s+in\s/;
const readers = new WeakMap<AnyFunction, [holder: object, key: PropertyKey][]>();

const withRealArguments = (args: unknown[]): unknown[] => shielded(() => args.map((each) => unwrap(each)));

/** The objects that get a view when the path at `members` below `root` is patched. */
function viewedObjects(root: unknown, members: Path): object[] {
  const objects = members.map((_, length) => unwrap(realBelow([root], members.slice(0, length))[0]));
  return objects.filter((each): each is object => typeof each === 'object' && each !== null);
}

export function admitViews(root: unknown, members: Path): Undo {
  const methods = viewedObjects(root, members).flatMap(classesOf).flatMap(methodsOfReader);
  return allOrNothing(
    methods.map(([holder, key]) => () => {
      const value = new Proxy(Reflect.get(holder, key), {
        apply: (method, self, args) => apply(method, unwrap(self), withRealArguments(args)),
      });
      return addPropertyLayer(holder, key, { kind: 'value', value, scope: undefined });
    }),
  );
}

/** The same for a constructor, which can be replaced only where a module names it. */
export function admitViewsInNew(instance: Instance, root: unknown, members: Path): Undo {
  const classes = viewedObjects(root, members)
    .flatMap(classesOf)
    .filter((type) => methodsOfReader(type).length > 0 && constructorReadsOthers(type));
  const { state } = moduleOf(instance);
  return allOrNothing(
    (classes.length > 0 ? instance.facts.names : []).flatMap(({ kind, name }) => {
      const type = (kind === 'import' ? instance.variable(name)[0] : undefined) as AnyFunction;
      if (!classes.includes(type) || state.imports?.covers(name)) return [];
      const value: object = createForwarder(type, {
        current: () => type,
        call: (self, args, newTarget) =>
          newTarget
            ? construct(type, withRealArguments(args), newTarget === value ? type : newTarget)
            : apply(type, self, args),
      });
      return () => state.patchImport({ path: [name], value, scope: undefined, onlyIf: (real) => real === type });
    }),
  );
}

/** All methods of a class that reads others' private fields, since a public one may leave that to a private one. */
function methodsOfReader(type: AnyFunction): [object, PropertyKey][] {
  return getOrMake(readers, type, () => {
    const holders: object[] = READS_ANOTHERS.test(sourceOf(type)) ? [type, type.prototype] : [];
    const members = holders.flatMap((holder) =>
      Reflect.ownKeys(holder).map((key): [object, PropertyKey] => [holder, key]),
    );
    return members.filter(([holder, key]) => {
      const { value, configurable } = realDescriptor(holder, key)?.[0] ?? {};
      return typeof value === 'function' && configurable && key !== 'constructor';
    });
  });
}

function constructorReadsOthers(type: AnyFunction): boolean {
  const source = methodsOfReader(type).reduce(
    (text, [holder, key]) => text.replace(sourceOf(realProperty(holder, key) as AnyFunction), ''),
    sourceOf(type),
  );
  return READS_ANOTHERS.test(source);
}
