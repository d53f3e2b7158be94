// Patches names and paths for their readers, and leaves the real values untouched.

import { defineProperty, get, isObject, isPlain, ownValue, set, shielded } from '../builtins/shield.js';
import { currentDescriptor, writeDescriptor } from './descriptors.js';
import { createForwarder } from './forwarder.js';
import type { Layer, Path, Undo } from './layer.js';
import { LayerStack } from './layer-stack.js';

export interface PathLayer extends Layer {
  readonly path: Path;
}

/** For each prototype that was put before a real one, that real one. */
const realPrototypes = new WeakMap<object, object>();

let leavesTrace = true;

/** For a read that must not count as the use of a patch, as when a tool looks at what it is about to replace. */
export function withoutTrace(read: () => unknown): unknown {
  const before = leavesTrace;
  leavesTrace = false;
  try {
    return read();
  } finally {
    leavesTrace = before;
  }
}

/** A place in the tree of patched paths. */
class Branch {
  readonly layers = new LayerStack<PathLayer>();
  /** Layers further down. */
  below = 0;
  readonly children: Record<string, Branch | undefined> = Object.create(null);
  readonly views = new WeakMap<object, { hiddenUpTo: number; view: object }>();
  readonly prototypes = new WeakMap<object, object>();
}

/**
 * Patches that apply as a name is read, and leave the real value untouched. Below a name, as in `fs.readFileSync`,
 * the reader gets a view: a proxy that differs from the real object in the patched members alone.
 */
export class Overlay {
  readonly #root = new Branch();

  get isEmpty(): boolean {
    return this.#root.below === 0;
  }

  covers(name: string): boolean {
    const branch = this.#root.children[name];
    return branch !== undefined && (branch.below > 0 || branch.layers.latest !== undefined);
  }

  coveredNames(): string[] {
    return Object.keys(this.#root.children).filter((name) => this.covers(name));
  }

  // Branches stay once made: views and instances that are still held follow later patches through them.
  add(layer: PathLayer): Undo {
    const above: Branch[] = [];
    let branch = this.#root;
    for (const key of layer.path) {
      above.push(branch);
      branch.below++;
      branch.children[key] ??= new Branch();
      branch = branch.children[key];
    }
    const remove = branch.layers.add(layer);
    return () => {
      remove();
      for (const each of above) each.below--;
    };
  }

  /** What a view of the class at `path`, which ends in 'prototype', puts between an instance and `real`. */
  prototypeFor(path: Path, real: object): object {
    const branch = path.reduce((above, key) => above.children[key] as Branch, this.#root);
    return interposePrototype(branch, realPrototypes.get(real) ?? real, 0);
  }

  read(name: string, real: () => unknown): unknown {
    return readBranch(this.#root.children[name], real, 0);
  }
}

/** Layers up to `hiddenUpTo` are hidden, because a later patch has replaced an object above them. */
function readBranch(branch: Branch | undefined, real: () => unknown, hiddenUpTo: number): unknown {
  if (!branch) return real();
  const entry = branch.layers.visible(({ onlyIf }) => !onlyIf || onlyIf(real()));
  if (!entry || entry.order <= hiddenUpTo) return withMembers(branch, real(), hiddenUpTo);
  const { value, usage, valueFor } = entry.item;
  if (usage && leavesTrace) usage.wasRead = true;
  // A spy stands for the real thing, so earlier patches of its members go on.
  return withMembers(branch, value, valueFor ? hiddenUpTo : entry.order);
}

function withMembers(branch: Branch, base: unknown, hiddenUpTo: number): unknown {
  if (branch.below === 0 || !isObject(base)) return base;
  return shielded(() => {
    if (!hasLayerBelow(branch, hiddenUpTo)) return base;
    const known = branch.views.get(base);
    if (known?.hiddenUpTo === hiddenUpTo) return known.view;
    const view = createView(branch, base, hiddenUpTo);
    branch.views.set(base, { hiddenUpTo, view });
    return view;
  });
}

function hasLayerBelow(branch: Branch, hiddenUpTo: number): boolean {
  return Object.values(branch.children).some(
    (child) => child && (hasLayer(child, hiddenUpTo) || hasLayerBelow(child, hiddenUpTo)),
  );
}

function hasLayer(branch: Branch, hiddenUpTo: number, accepts?: (layer: Layer) => boolean): boolean {
  return (branch.layers.visible(accepts)?.order ?? 0) > hiddenUpTo;
}

function createView(branch: Branch, base: object, hiddenUpTo: number): object {
  /** A tool that writes over a patched member saves the fake. When it writes that back, it means what lay beneath. */
  const beneath: [key: PropertyKey, fake: unknown, real: PropertyDescriptor | undefined][] = [];
  const writeBack = (at: number): void => {
    const [[key, , real]] = beneath.splice(at, 1) as [(typeof beneath)[number]];
    // jest and vitest undo their oldest stub first.
    const later = beneath.slice(at).find(([each]) => each === key);
    if (later) later[2] = real;
    else writeDescriptor(base, key, real);
  };
  const write = (key: PropertyKey, value: unknown, forward: () => boolean): boolean => {
    const shown = withoutTrace(() => get(view, key));
    const wasWrittenBack = shielded(() => {
      const at = beneath.findLastIndex(([each, fake]) => each === key && fake === value);
      if (at >= 0) writeBack(at);
      else if (isObject(shown) && branch.children[key as string]?.layers.latest)
        beneath.push([key, shown, currentDescriptor(base, key)]);
      return at >= 0;
    });
    return wasWrittenBack || forward();
  };
  /** jest's `spyOn` reads its spy back, so that must show over the patch that it wraps. */
  const isSpiedOn = (key: PropertyKey, shown: unknown): boolean =>
    beneath.some(([each, fake]) => each === key && fake === shown) &&
    ownValue(Object(ownValue(base, key)), '_isMockFunction') === true;
  const isPatched = (key: PropertyKey): boolean => branch.children[key as string] !== undefined;
  const view: object = createForwarder(base, {
    current: () => base,
    traps: {
      defineProperty(_, key, descriptor) {
        const forward = (): boolean => defineProperty(base, key, descriptor);
        return isPatched(key) ? write(key, descriptor.value, forward) : forward();
      },
      set(_, key, value, receiver) {
        const forward = (): boolean => set(base, key, value, receiver === view ? base : receiver);
        return isPatched(key) && receiver === view ? write(key, value, forward) : forward();
      },
    },
    printAs: () => (Array.isArray(view) ? [...view] : isPlain(base) ? { ...view } : base),
    addedKeys: () =>
      Object.entries(branch.children).flatMap(([key, child]) =>
        child &&
        (key in base
          ? child.below > 0 || hasLayer(child, hiddenUpTo)
          : hasLayer(child, hiddenUpTo, ({ onlyIf }) => !onlyIf))
          ? key
          : [],
      ),
    member(key, real) {
      const child = typeof key === 'string' ? branch.children[key] : undefined;
      if (key === 'prototype' && child?.below && typeof base === 'function')
        return shielded(() => interposePrototype(child, base.prototype, hiddenUpTo));
      const shown = readBranch(child, real, hiddenUpTo);
      return beneath.length > 0 && shielded(() => isSpiedOn(key, shown)) ? ownValue(base, key) : shown;
    },
  });
  return view;
}

/** The prototype of the instances that a view constructs. It inherits from the real one, so they are real instances. */
function interposePrototype(branch: Branch, real: object, hiddenUpTo: number): object {
  const prototype: object = branch.prototypes.get(real) ?? Object.create(real);
  branch.prototypes.set(real, prototype);
  realPrototypes.set(prototype, real);
  for (const [key, child] of Object.entries(branch.children)) {
    if (Object.hasOwn(prototype, key)) continue;
    Object.defineProperty(prototype, key, {
      configurable: true,
      get(this: object) {
        return readBranch(child, () => get(real, key, this), hiddenUpTo);
      },
      set(this: object, value) {
        set(real, key, value, this);
      },
    });
  }
  return prototype;
}
