// Patches a module's own variable, by assigning to it.

import { isObject } from '../builtins/shield.js';
import type { Evaluation } from '../link/evaluation.js';
import { createForwarder } from './forwarder.js';
import type { Found, Layer, PatchUsage, Undo } from './layer.js';
import { LayerStack } from './layer-stack.js';

/** The variable's value, in a list that is empty before its declaration has run. */
export function currentValue(evaluation: Evaluation, slot: number): Found {
  try {
    return [evaluation.access(slot)];
  } catch {
    return [];
  }
}

/** The patches of one variable in one evaluation of a module. They are applied by assignment. */
export class BindingCell {
  real: unknown;
  readonly #layers = new LayerStack<Layer>();
  /** How many layers hold what a proxy of the real value could not pass for. */
  #misfitCount = 0;
  #assigned: unknown;
  #dispatcher: object | undefined;

  constructor(
    private readonly evaluation: Evaluation,
    private readonly slot: number,
  ) {}

  get isPatched(): boolean {
    return this.#layers.latest !== undefined;
  }

  /** Call it before `accepts` and `add`. The variable's declaration must have run. */
  open(): this {
    if (!this.isPatched) this.real = this.evaluation.access(this.slot);
    return this;
  }

  /** A variable holds one value for all. Under `isolate` that is a proxy, which cannot pass for a primitive. */
  accepts(layer: Layer): boolean {
    return (!layer.scope && this.#layers.scopedCount === 0) || (this.#misfitCount === 0 && this.#fits(layer));
  }

  add(layer: Layer): Undo {
    const remove = this.#layers.add(layer);
    const misfits = this.#fits(layer) ? 0 : 1;
    this.#misfitCount += misfits;
    layer.usage?.cells?.push(this);
    this.#assign();
    return () => {
      remove();
      this.#misfitCount -= misfits;
      this.#assign();
      if (!this.isPatched) this.real = this.#assigned = this.#dispatcher = undefined;
    };
  }

  isOverwritten(usage: PatchUsage): boolean {
    return this.#layers.latest?.usage === usage && !Object.is(this.evaluation.access(this.slot), this.#assigned);
  }

  /** While the module starts, what its top level assigns is the real value, and the patch goes back on top. */
  reapply(): void {
    const current = this.evaluation.access(this.slot);
    if (Object.is(current, this.#assigned)) return;
    this.real = current;
    this.#assign();
  }

  #fits({ value }: Layer): boolean {
    return isObject(value) && isObject(this.real) && typeof value === typeof this.real;
  }

  #assign(): void {
    // What the program assigned over a dispatcher may have come from code outside every `isolate`, and must last.
    if (this.#dispatcher && this.#assigned === this.#dispatcher) {
      const current = this.evaluation.access(this.slot);
      if (current !== this.#dispatcher) this.real = current;
    }
    if (this.#layers.scopedCount > 0) this.#dispatcher ??= this.#createDispatcher();
    this.#assigned = this.#layers.scopedCount > 0 ? this.#dispatcher : this.#visible();
    this.evaluation.access(this.slot, true, this.#assigned);
  }

  #visible(): unknown {
    const entry = this.#layers.visible();
    return entry ? entry.item.value : this.real;
  }

  #createDispatcher(): object {
    return createForwarder(this.real as object, { current: () => this.#visible() as object });
  }
}
