// The layers of one thing, and which of them a reader sees. It is read outside the shield, so it calls no builtin.
import type { Layer, Undo } from './layer.js';
import { scopes } from './layer.js';

export interface Entry<Item> {
  readonly item: Item;
  /** Greater for each later entry, in any stack. */
  readonly order: number;
  below: Entry<Item> | undefined;
  above: Entry<Item> | undefined;
}

let lastOrder = 0;

/** A linked list, from which any entry can be taken in constant time. */
export class Stack<Item> {
  top: Entry<Item> | undefined;

  push(item: Item): Undo {
    const entry: Entry<Item> = { item, order: ++lastOrder, below: this.top, above: undefined };
    if (this.top) this.top.above = entry;
    this.top = entry;
    return () => {
      if (entry.below) entry.below.above = entry.above;
      if (entry.above) entry.above.below = entry.below;
      else this.top = entry.below;
    };
  }
}

const { create } = Object;

export class LayerStack<Each extends Layer> {
  /** How many belong to an `isolate`. */
  scopedCount = 0;
  /** Those that everyone sees. */
  readonly #shared = new Stack<Each>();
  /** The others, all together and by the id of their scope. So a read skips other tests' layers. */
  #scoped: { all: Stack<Each>; byScope: Record<number, Stack<Each> | undefined> } | undefined;

  /** Whoever may see it. */
  get latest(): Each | undefined {
    const shared = this.#shared.top;
    const scoped = this.#scoped?.all.top;
    return (scoped && scoped.order > (shared?.order ?? 0) ? scoped : shared)?.item;
  }

  /** Call the result at most once. */
  add(layer: Each): Undo {
    if (!layer.scope) return this.#shared.push(layer);
    this.#scoped ??= { all: new Stack(), byScope: create(null) };
    const [{ id }, { all, byScope }] = [layer.scope, this.#scoped];
    const ofScope = byScope[id] ?? new Stack<Each>();
    byScope[id] = ofScope;
    const [removeFromAll, removeFromScope] = [all.push(layer), ofScope.push(layer)];
    this.scopedCount++;
    return () => {
      removeFromAll();
      removeFromScope();
      this.scopedCount--;
      if (!ofScope.top) delete byScope[id];
    };
  }

  /** The latest that the running code can see, among those that `accepts` lets through. */
  visible(accepts?: (layer: Each) => boolean): Entry<Each> | undefined {
    let best = topOf(this.#shared, accepts);
    for (let scope = this.scopedCount > 0 ? scopes.getStore() : undefined; scope; scope = scope.parent) {
      const entry = topOf(this.#scoped?.byScope[scope.id], accepts);
      if (entry && entry.order > (best?.order ?? 0)) best = entry;
    }
    return best;
  }
}

function topOf<Item>(stack: Stack<Item> | undefined, accepts?: (item: Item) => boolean): Entry<Item> | undefined {
  let entry = stack?.top;
  while (entry && accepts && !accepts(entry.item)) entry = entry.below;
  return entry;
}
