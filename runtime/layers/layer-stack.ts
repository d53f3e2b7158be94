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
  readonly #all = new Stack<Each>();
  /** By the id of the scope, and under 0 those that everyone sees. So a read skips other tests' layers. */
  readonly #byScope: Record<number, Stack<Each> | undefined> = create(null);

  /** Whoever may see it. */
  get latest(): Each | undefined {
    return this.#all.top?.item;
  }

  /** Call the result at most once. */
  add(layer: Each): Undo {
    const id = layer.scope?.id ?? 0;
    const ofScope = this.#byScope[id] ?? new Stack<Each>();
    this.#byScope[id] = ofScope;
    const [removeFromAll, removeFromScope] = [this.#all.push(layer), ofScope.push(layer)];
    if (id) this.scopedCount++;
    return () => {
      removeFromAll();
      removeFromScope();
      if (id) this.scopedCount--;
      if (id && !ofScope.top) delete this.#byScope[id];
    };
  }

  /** The latest that the running code can see, among those that `accepts` lets through. */
  visible(accepts?: (layer: Each) => boolean): Entry<Each> | undefined {
    let best = this.#topIn(0, accepts);
    for (let scope = this.scopedCount > 0 ? scopes.getStore() : undefined; scope; scope = scope.parent) {
      const entry = this.#topIn(scope.id, accepts);
      if (entry && entry.order > (best?.order ?? 0)) best = entry;
    }
    return best;
  }

  #topIn(id: number, accepts?: (layer: Each) => boolean): Entry<Each> | undefined {
    let entry = this.#byScope[id]?.top;
    while (entry && accepts && !accepts(entry.item)) entry = entry.below;
    return entry;
  }
}
