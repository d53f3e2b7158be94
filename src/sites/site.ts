import type { Found, Layer, Undo } from '../../runtime/layers/layer.js';
import type { Path } from '../../runtime/layers/overlay.js';
import type { Caller } from '../support/caller.js';

/** Where in a module a site is. `path` starts with the name that the module knows it by. */
export interface ModulePlace {
  kind: 'importer' | 'definition' | 'export' | 'waiting';
  url: string;
  path: Path;
}

/** A name that has been found and checked, and that a patch can be applied to. */
export interface Site {
  /** Absent for a property of an object. It may change once the module has loaded. */
  place(): ModulePlace | undefined;
  /** The real value, in a list that is empty while its module has not loaded. */
  real(): Found;
  apply(layer: Layer): Undo;
}

export interface Request {
  caller: Caller;
  create: boolean;
}
