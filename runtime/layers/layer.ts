// What every kind of patch is made of, and which one a reader sees.
import { currentScope, type Scope } from './scopes.js';

/** One patch of one thing. Later layers beat earlier ones. */
export interface Layer {
  readonly value: unknown;
  /** Absent if the whole thread sees it. */
  readonly scope: Scope | undefined;
  /** Shared by all the layers of one patch. */
  readonly fate?: Fate | undefined;
  /** Gives the value for one evaluation of a module, from its real value. A fresh copy's spy must call that copy. */
  readonly valueFor?: (real: unknown) => unknown;
  /** For a patch made before the real value was known, and meant only for some values. */
  readonly onlyIf?: ((real: unknown) => boolean) | undefined;
}

/** What became of a patch, as far as its layers can tell. */
export interface Fate {
  /** An overlay has given it to a reader. Reads of a cell are the language's own, and leave no trace. */
  wasRead: boolean;
  /** Set by a cell: whether the program has assigned over it. */
  isOverwritten?(): boolean;
}

export type Undo = () => void;

/** A value, or nothing if there is none yet. A list, since `undefined` is a value like any other. */
export type Found = [unknown] | [];

export function isVisible({ scope }: Pick<Layer, 'scope'>): boolean {
  if (!scope) return true;
  for (let each = currentScope(); each; each = each.parent) if (each === scope) return true;
  return false;
}

/** Runs outside the shield, so it uses no builtin. */
export function topLayer<Each extends Layer>(
  layers: readonly Each[],
  accepts?: (layer: Each) => boolean,
): Each | undefined {
  for (let index = layers.length - 1; index >= 0; index--) {
    const layer = layers[index] as Each;
    if (isVisible(layer) && (!accepts || accepts(layer))) return layer;
  }
  return undefined;
}

/** Applies all of the steps or none, and undoes them as one. */
export function allOrNothing(steps: Iterable<() => Undo>): Undo {
  const undos: Undo[] = [];
  const undoAll = (): void => {
    for (const undo of undos.splice(0).reverse()) undo();
  };
  try {
    for (const step of steps) undos.push(step());
  } catch (error) {
    undoAll();
    throw error;
  }
  return undoAll;
}
