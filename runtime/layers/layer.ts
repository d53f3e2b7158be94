// What every kind of patch is made of.
import { builtin } from '../builtins/shield.js';

/** One call of `isolate`. */
export interface Scope {
  readonly id: number;
  readonly parent: Scope | undefined;
  ended: boolean;
}

/** Holds the call of `isolate` that the running code belongs to. */
export const scopes = new (builtin('node:async_hooks').AsyncLocalStorage)<Scope>();

/** One patch of one thing. Later layers beat earlier ones. */
export interface Layer {
  readonly value: unknown;
  /** Absent if the whole thread sees it. */
  readonly scope: Scope | undefined;
  /** Shared by all the layers of one patch. */
  readonly usage?: PatchUsage | undefined;
  /** Gives the value for one instance of a module, from its real value there. A spy must call that instance's function. */
  readonly valueFor?: (real: unknown) => unknown;
  /** For a patch made before the real value was known, and meant only for some values. */
  readonly onlyIf?: ((real: unknown) => boolean) | undefined;
}

/** What became of a patch, as far as its layers can tell. */
export interface PatchUsage {
  /** An overlay has given it to a reader. Reads of a cell are the language's own, and leave no trace. */
  wasRead: boolean;
  /** Each cell that holds it adds itself, and can tell whether the program has assigned over it there. */
  cells?: { isOverwritten(usage: PatchUsage): boolean }[];
}

export const isOverwritten = (usage: PatchUsage | undefined): boolean =>
  !!usage?.cells?.some((cell) => cell.isOverwritten(usage));

export type Undo = () => void;

/** A value, or nothing if there is none yet. A list, since `undefined` is a value like any other. */
export type Found = [unknown] | [];

/** `['fs', 'readFileSync']`: a name, and the members that are read from it. */
export type Path = readonly string[];

export function layerOver<Each extends Layer>(real: unknown, layer: Each): Each {
  return layer.valueFor ? { ...layer, value: layer.valueFor(real) } : layer;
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
