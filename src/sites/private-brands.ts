// A view is a proxy, and so has no #private fields. While one may be about, its class takes it for the real object.

import { type AnyFunction, apply, construct, shielded } from '../../runtime/builtins/shield.js';
import { currentValue } from '../../runtime/layers/binding-cell.js';
import { createForwarder, unwrap } from '../../runtime/layers/forwarder.js';
import { allOrNothing, type Undo } from '../../runtime/layers/layer.js';
import type { Path } from '../../runtime/layers/overlay.js';
import { addPropertyLayer, realDescriptor, realProperty } from '../../runtime/layers/property-cell.js';
import type { Evaluation } from '../../runtime/link/evaluation.js';
import { moduleState } from '../../runtime/modules/module-state.js';
import { factsOf } from '../../runtime/modules/records.js';
import { classesOf, sourceOf } from '../support/class-text.js';
import { realBelow } from './paths.js';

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
export function admitViewsInNew(evaluation: Evaluation, root: unknown, members: Path): Undo {
  const classes = viewedObjects(root, members)
    .flatMap(classesOf)
    .filter((type) => methodsOfReader(type).length > 0 && constructorReadsOthers(type));
  const names = classes.length > 0 ? (factsOf(evaluation.url)?.names ?? []) : [];
  return allOrNothing(
    names.flatMap(({ kind, name }, slot) => {
      const [type] = kind === 'import' ? currentValue(evaluation, slot) : [];
      const module = moduleState(evaluation.url);
      if (!classes.includes(type as AnyFunction) || module.imports?.covers(name)) return [];
      const value: object = createForwarder(type as object, {
        current: () => type as object,
        call: (self, args, newTarget) =>
          newTarget
            ? construct(
                type as AnyFunction,
                withRealArguments(args),
                newTarget === value ? (type as AnyFunction) : newTarget,
              )
            : apply(type as AnyFunction, self, args),
      });
      return () => module.patchImport({ path: [name], value, scope: undefined, onlyIf: (real) => real === type });
    }),
  );
}

/** All methods of a class that reads others' private fields, since a public one may leave that to a private one. */
function methodsOfReader(type: AnyFunction): [object, PropertyKey][] {
  if (!readers.has(type)) {
    const holders: object[] = READS_ANOTHERS.test(sourceOf(type)) ? [type, type.prototype] : [];
    const members = holders.flatMap((holder) =>
      Reflect.ownKeys(holder).map((key): [object, PropertyKey] => [holder, key]),
    );
    readers.set(
      type,
      members.filter(([holder, key]) => {
        const { value, configurable } = realDescriptor(holder, key)?.[0] ?? {};
        return typeof value === 'function' && configurable && key !== 'constructor';
      }),
    );
  }
  return readers.get(type) ?? [];
}

function constructorReadsOthers(type: AnyFunction): boolean {
  const source = methodsOfReader(type).reduce(
    (text, [holder, key]) => text.replace(sourceOf(realProperty(holder, key) as AnyFunction), ''),
    sourceOf(type),
  );
  return READS_ANOTHERS.test(source);
}
