// Patches a property of an object, by redefining it.
import { isBuiltinObject } from '../builtins/builtin-objects.js';
import {
  type AnyFunction,
  apply,
  defineOrDelete,
  defineProperty,
  get,
  getOwnPropertyDescriptor,
  type PropertyState,
  set,
  shield,
  shielded,
  unshielded,
} from '../builtins/shield.js';
import { type Layer, topLayer, type Undo } from './layer.js';

/** For `get` and `set`, the value is the function that serves reads or writes. */
export interface PropertyLayer extends Layer {
  readonly kind: 'value' | 'get' | 'set';
}

/** As a layer's value, it takes the property away. */
export const ABSENT = Symbol('absent');

const cells = new WeakMap<object, Map<PropertyKey, PropertyCell>>();
const servesReads = (layer: PropertyLayer): boolean => layer.kind !== 'set';
const servesWrites = (layer: PropertyLayer): boolean => layer.kind !== 'get';

/** As the test sees it. Inside the shield, a builtin shows the real one. */
function ownDescriptor(object: object, key: PropertyKey): PropertyDescriptor | undefined {
  return asTheTestSees(object, () => getOwnPropertyDescriptor(object, key));
}

function asTheTestSees<Result>(object: object, action: () => Result): Result {
  return isBuiltinObject(object) ? unshielded(action) : action();
}

/** The descriptor that a read would find if nothing were patched, and the object that holds it. */
export function realDescriptor(object: object, key: PropertyKey): [PropertyDescriptor, object] | undefined {
  for (let holder: object | null = object; holder; holder = Reflect.getPrototypeOf(holder)) {
    const cell = cells.get(holder)?.get(key);
    const descriptor = cell ? cell.former : ownDescriptor(holder, key);
    if (descriptor) return [descriptor, holder];
  }
  return undefined;
}

/** What `receiver` would read if nothing were patched. */
export function realProperty(object: object, key: PropertyKey, receiver: unknown = object): unknown {
  const found = shielded(() => realDescriptor(object, key));
  if (!found) return shielded(() => cells.get(object)?.has(key)) ? undefined : get(object, key, receiver);
  const descriptor = found[0];
  if (!descriptor.get) return descriptor.value;
  const value = apply(descriptor.get, receiver, []);
  // A lazy getter, such as that of `fetch`, redefines its property as it runs.
  shielded(() => cells.get(found[1])?.get(key)?.install());
  return value;
}

/** Call while shielded. The caller has checked that the property can be redefined. */
export function addPropertyLayer(object: object, key: PropertyKey, layer: PropertyLayer): Undo {
  return (cells.get(object)?.get(key) ?? new PropertyCell(object, key)).add(layer);
}

export function propertyCellOf(object: object, key: PropertyKey): PropertyCell | undefined {
  return cells.get(object)?.get(key);
}

/** All the patches of one property. It exists while there are any. */
export class PropertyCell implements PropertyState {
  former: PropertyDescriptor | undefined;
  #layers: PropertyLayer[] = [];
  readonly #enumerable: boolean;
  /** Writes that reached our accessor, by receiver, where the real property is plain data. */
  readonly #written = new Map<unknown, unknown>();
  /** An element past an array's end makes it longer. */
  readonly #formerLength: number | undefined;

  constructor(
    readonly object: object,
    readonly key: PropertyKey,
  ) {
    this.former = ownDescriptor(object, key);
    this.#formerLength = Array.isArray(object) ? object.length : undefined;
    this.#enumerable = realDescriptor(object, key)?.[0].enumerable ?? true;
  }

  add(layer: PropertyLayer): Undo {
    if (this.#layers.length === 0) {
      cells.set(this.object, (cells.get(this.object) ?? new Map()).set(this.key, this));
      this.#tellShield([...shield.patches, this]);
    }
    this.#layers = [...this.#layers, layer];
    const undo = (): void => {
      this.#layers = this.#layers.filter((each) => each !== layer);
      if (this.#layers.length > 0) this.install();
      else this.#release();
    };
    try {
      this.install();
    } catch (error) {
      undo();
      throw error;
    }
    return undo;
  }

  install(): void {
    const top = this.#layers[this.#layers.length - 1];
    const configurable = this.former?.configurable ?? true;
    const enumerable = this.#enumerable;
    if (this.#layers.every((layer) => layer.kind === 'value' && !layer.scope)) {
      const writable = this.former?.writable ?? true;
      this.#show(top?.value === ABSENT ? undefined : { value: top?.value, writable, enumerable, configurable });
      return;
    }
    const cell = this;
    this.#show({
      enumerable,
      configurable,
      get(this: unknown) {
        const layer = topLayer(cell.#layers, servesReads);
        if (!layer) return cell.readBeneath(this);
        return layer.kind === 'get' ? apply(layer.value as AnyFunction, this, []) : layer.value;
      },
      set(this: unknown, value: unknown) {
        const layer = topLayer(cell.#layers, servesWrites);
        if (layer?.kind === 'set') apply(layer.value as AnyFunction, this, [value]);
        else if (!layer) cell.writeBeneath(this, value);
        else if (this === cell.object) (layer as { value: unknown }).value = value;
        else defineData(this, cell.key, value);
      },
    });
  }

  /** While a module starts, what its top level assigns is the real value, and the patch goes back on top. */
  reapply(): void {
    const current = ownDescriptor(this.object, this.key);
    if (!current || !('value' in current) || Object.is(current.value, this.#layers.at(-1)?.value)) return;
    this.former = current;
    this.install();
  }

  /** A read as it would go without this cell. Patches further up the prototype chain still count. */
  readBeneath(receiver: unknown): unknown {
    const { former, object, key } = this;
    if (former?.get) return realProperty(object, key, receiver);
    const written = shielded(() =>
      [receiver, object].filter((each) => this.#written.has(each)).map((each) => this.#written.get(each)),
    );
    if (written.length > 0) return written[0];
    const parent = Reflect.getPrototypeOf(object);
    return former ? former.value : parent ? get(parent, key, receiver) : undefined;
  }

  writeBeneath(receiver: unknown, value: unknown): void {
    const { former, object, key } = this;
    const descriptor = shielded(() => realDescriptor(object, key))?.[0];
    if (descriptor && !descriptor.set && !descriptor.writable) {
      throw new TypeError(`Cannot assign to read only property '${String(key)}'`);
    }
    if (former?.set) apply(former.set, receiver, [value]);
    else if (descriptor?.set) set(Reflect.getPrototypeOf(object) as object, key, value, receiver);
    else shielded(() => this.#noteWrite(receiver, value));
  }

  #noteWrite(receiver: unknown, value: unknown): void {
    // Code that sees no patch, being outside every `isolate`, has changed the real property.
    if (receiver !== this.object || topLayer(this.#layers)) this.#written.set(receiver, value);
    else this.former = { writable: true, enumerable: true, configurable: true, ...this.former, value };
  }

  #release(): void {
    const { object, key } = this;
    const siblings = cells.get(object);
    siblings?.delete(key);
    if (siblings?.size === 0) cells.delete(object);
    this.#tellShield(shield.patches.filter((each) => each !== this));
    this.#show(this.former);
    if (Array.isArray(object)) {
      while (object.length > (this.#formerLength ?? 0) && !(object.length - 1 in object)) object.length--;
    }
    // An instance made under the patch keeps the value that its constructor assigned.
    for (const [receiver, value] of this.#written) if (receiver !== object) defineData(receiver, key, value);
  }

  #tellShield(patches: PropertyState[]): void {
    if (!isBuiltinObject(this.object)) return;
    unshielded(() => {
      shield.patches = patches;
    });
  }

  #show(descriptor: PropertyDescriptor | undefined): void {
    if (!asTheTestSees(this.object, () => defineOrDelete(this.object, this.key, descriptor))) {
      throw new TypeError(`the object refuses to redefine ${String(this.key)}`);
    }
  }
}

function defineData(receiver: unknown, key: PropertyKey, value: unknown): void {
  defineProperty(receiver as object, key, { value, writable: true, enumerable: true, configurable: true });
}
