// Patches a property of an object, by redefining it.

import { getOrMake } from '../builtins/maps.js';
import { isBuiltinObject } from '../builtins/node/builtin-objects.js';
import {
  type AnyFunction,
  apply,
  defineData,
  get,
  type PropertyState,
  set,
  shield,
  shielded,
  unshielded,
} from '../builtins/shield.js';
import {
  currentDescriptor,
  type Descriptor,
  isSameState,
  isServed,
  ownDescriptor,
  writeDescriptor,
} from './descriptors.js';
import type { Layer, PatchUsage, Undo } from './layer.js';
import { LayerStack } from './layer-stack.js';
import { addLeftover, sweepLeftovers, takeLeftover, watchUndoOf } from './other-tools.js';

/** For `get` and `set`, the value is the function that serves reads or writes. */
export interface PropertyLayer extends Layer {
  readonly kind: 'value' | 'get' | 'set';
}

/** As a layer's value, it takes the property away. */
export const ABSENT = Symbol('absent');

const cells = new WeakMap<object, Map<PropertyKey, PropertyCell>>();
const liveCells = new Set<PropertyCell>();
let isCleaningUp = false;
const servesReads = (layer: PropertyLayer): boolean => layer.kind !== 'set';
const servesWrites = (layer: PropertyLayer): boolean => layer.kind !== 'get';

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

/**
 * What clean-up code writes over a patch is another tool's undo, and stays. What the program writes is undone with the
 * patch. Call this as a clean-up begins and as it ends.
 */
export function setCleaningUp(now: boolean): void {
  shielded(() => {
    for (const cell of liveCells) cell.noticeWrite();
    sweepLeftovers();
    isCleaningUp = now;
  });
}

/** Runs another tool's undo. */
export function asCleanUp<Result>(undo: () => Result): Result {
  const before = isCleaningUp;
  setCleaningUp(true);
  try {
    return undo();
  } finally {
    setCleaningUp(before);
  }
}

/** All the patches of one property. It exists while there are any. */
export class PropertyCell implements PropertyState {
  former: PropertyDescriptor | undefined;
  readonly #layers = new LayerStack<PropertyLayer>();
  /** How many layers are getters or setters. */
  #accessorCount = 0;
  readonly #enumerable: boolean;
  /** Writes that reached our accessor, by receiver, where the real property is plain data. */
  readonly #written = new Map<unknown, unknown>();
  /** An element past an array's end makes it longer. */
  readonly #formerLength: number | undefined;
  /** The object is a proxy that answered reads without having the property, so the undo deletes ours. */
  readonly #wasServed: boolean;
  /** Each descriptor that we have put on the property. Another tool may have saved one, to write it back later. */
  readonly #shown: Descriptor[];
  #lastSeen: Descriptor;
  #mayBeSaved: boolean;
  #overwritten: PropertyLayer | undefined;

  constructor(
    readonly object: object,
    readonly key: PropertyKey,
  ) {
    this.#shown = takeLeftover(object, key);
    this.#mayBeSaved = this.#shown.length > 0;
    this.#wasServed = isServed(object, key);
    this.former = this.#lastSeen = currentDescriptor(object, key);
    watchUndoOf(this.former, asCleanUp);
    this.#formerLength = Array.isArray(object) ? object.length : undefined;
    this.#enumerable = realDescriptor(object, key)?.[0].enumerable ?? true;
  }

  isOverwritten(usage: PatchUsage): boolean {
    this.noticeWrite();
    return this.#overwritten?.usage === usage;
  }

  add(layer: PropertyLayer): Undo {
    if (!this.#layers.latest) {
      getOrMake(cells, this.object, () => new Map()).set(this.key, this);
      liveCells.add(this);
      this.#tellShield([...shield.patches, this]);
    }
    this.noticeWrite();
    layer.usage?.cells?.push(this);
    const remove = this.#layers.add(layer);
    const accessors = layer.kind === 'value' ? 0 : 1;
    this.#accessorCount += accessors;
    const undo = (): void => {
      this.noticeWrite();
      remove();
      this.#accessorCount -= accessors;
      if (this.#layers.latest) this.install();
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
    const top = this.#layers.latest;
    const configurable = this.former?.configurable ?? true;
    const enumerable = this.#enumerable;
    if (this.#accessorCount === 0 && this.#layers.scopedCount === 0) {
      const writable = this.former?.writable ?? true;
      this.#show(top?.value === ABSENT ? undefined : { value: top?.value, writable, enumerable, configurable });
      return;
    }
    const cell = this;
    this.#show({
      enumerable,
      configurable,
      get(this: unknown) {
        const layer = cell.#layers.visible(servesReads)?.item;
        if (!layer) return cell.readBeneath(this);
        return layer.kind === 'get' ? apply(layer.value as AnyFunction, this, []) : layer.value;
      },
      set(this: unknown, value: unknown) {
        const layer = cell.#layers.visible(servesWrites)?.item;
        if (layer?.kind === 'set') apply(layer.value as AnyFunction, this, [value]);
        else if (!layer) cell.writeBeneath(this, value);
        else if (this === cell.object) (layer as { value: unknown }).value = value;
        else defineData(this, cell.key, value);
      },
    });
  }

  /** Finds out whether anyone else has changed the property, and why. */
  noticeWrite(): void {
    const current = currentDescriptor(this.object, this.key);
    if (isSameState(current, this.#lastSeen)) return;
    this.#lastSeen = current;
    if (this.#shown.some((each) => isSameState(each, current))) return;
    if (watchUndoOf(current, asCleanUp)) {
      this.#mayBeSaved = true;
    } else if (isCleaningUp) {
      this.former = current;
    } else {
      // It may also be a tool that we do not know.
      this.#mayBeSaved ||= typeof (current?.get ?? current?.value) === 'function';
      this.#overwritten = this.#layers.latest;
    }
  }

  /** While a module starts, what its top level assigns is the real value, and the patch goes back on top. */
  reapply(): void {
    const current = ownDescriptor(this.object, this.key);
    if (!current || !('value' in current) || Object.is(current.value, this.#layers.latest?.value)) return;
    this.former = current;
    this.#overwritten = undefined;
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
    if (receiver !== this.object || this.#layers.visible()) this.#written.set(receiver, value);
    else this.former = { writable: true, enumerable: true, configurable: true, ...this.former, value };
  }

  #release(): void {
    const { object, key } = this;
    const siblings = cells.get(object);
    siblings?.delete(key);
    if (siblings?.size === 0) cells.delete(object);
    liveCells.delete(this);
    this.#tellShield(shield.patches.filter((each) => each !== this));
    if (this.#wasServed) writeDescriptor(object, key, undefined);
    if (!this.#wasServed || !isSameState(currentDescriptor(object, key), this.former))
      writeDescriptor(object, key, this.former);
    if (this.#mayBeSaved) addLeftover(object, key, this.#shown);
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
    writeDescriptor(this.object, this.key, descriptor);
    this.#lastSeen = currentDescriptor(this.object, this.key);
    if (!this.#shown.some((each) => isSameState(each, this.#lastSeen))) this.#shown.push(this.#lastSeen);
    // A long-lived patch with many short ones on top must not keep them all.
    if (this.#shown.length > 16) this.#shown.splice(1, 1);
  }
}
