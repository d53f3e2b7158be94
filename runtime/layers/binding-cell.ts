// Patches a module's own variable, by assigning to it.
import { isObject } from '../builtins/shield.js';
import type { Evaluation } from '../link/evaluation.js';
import { createForwarder } from './forwarder.js';
import { type Found, type Layer, topLayer } from './layer.js';

const cells = new WeakMap<Evaluation, Map<number, BindingCell>>();

/** The variable's value, in a list that is empty before its declaration has run. */
export function currentValue(evaluation: Evaluation, slot: number): Found {
  try {
    return [evaluation.access(slot)];
  } catch {
    return [];
  }
}

export function bindingCellOf(evaluation: Evaluation, slot: number): BindingCell | undefined {
  return cells.get(evaluation)?.get(slot);
}

export function realValue(evaluation: Evaluation, slot: number): Found {
  const cell = bindingCellOf(evaluation, slot);
  return cell ? [cell.real] : currentValue(evaluation, slot);
}

/** The patches of one variable in one evaluation of a module. They are applied by assignment. */
export class BindingCell {
  real: unknown;
  #layers: Layer[] = [];
  #assigned: unknown;
  #dispatcher: object | undefined;

  /** The variable's declaration must have run. */
  static of(evaluation: Evaluation, slot: number): BindingCell {
    return bindingCellOf(evaluation, slot) ?? new BindingCell(evaluation, slot);
  }

  private constructor(
    private readonly evaluation: Evaluation,
    private readonly slot: number,
  ) {
    this.real = evaluation.access(slot);
  }

  /** A variable holds one value for all. Under `isolate` that is a proxy, which cannot pass for a primitive. */
  accepts(layer: Layer): boolean {
    const layers = [...this.#layers, layer];
    if (!layers.some(({ scope }) => scope)) return true;
    const shared = layers.findLast(({ scope }) => !scope);
    const values = [...layers.map(({ value }) => value), shared ? shared.value : this.real, this.real];
    return values.every((value) => isObject(value) && typeof value === typeof this.real);
  }

  add(layer: Layer): void {
    cells.set(this.evaluation, (cells.get(this.evaluation) ?? new Map()).set(this.slot, this));
    this.#layers = [...this.#layers, layer];
    if (layer.fate) {
      layer.fate.isOverwritten ??= () =>
        this.#layers.at(-1) === layer && !Object.is(this.evaluation.access(this.slot), this.#assigned);
    }
    this.#assign();
  }

  remove(layer: Layer): void {
    this.#layers = this.#layers.filter((each) => each !== layer);
    this.#assign();
    if (this.#layers.length === 0) cells.get(this.evaluation)?.delete(this.slot);
  }

  /** While the module starts, what its top level assigns is the real value, and the patch goes back on top. */
  reapply(): void {
    const current = this.evaluation.access(this.slot);
    if (Object.is(current, this.#assigned)) return;
    this.real = current;
    this.#assign();
  }

  #assign(): void {
    // What the program assigned over a dispatcher may have come from code outside every `isolate`, and must last.
    if (this.#dispatcher && this.#assigned === this.#dispatcher) {
      const current = this.evaluation.access(this.slot);
      if (current !== this.#dispatcher) this.real = current;
    }
    const visible = (): unknown => {
      const layer = topLayer(this.#layers);
      return layer ? layer.value : this.real;
    };
    if (this.#layers.some(({ scope }) => scope)) {
      this.#dispatcher ??= createForwarder(this.real as object, { current: visible as () => object });
      this.#assigned = this.#dispatcher;
    } else {
      this.#assigned = visible();
    }
    this.evaluation.access(this.slot, true, this.#assigned);
  }
}
