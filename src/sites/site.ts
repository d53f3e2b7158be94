import type { Found, Layer, Path, Undo } from '../../runtime/layers/index.js';
import type { Module } from '../../runtime/modules/index.js';
import type { Caller } from '../support/caller.js';

/** Where in a module a site is. `path` starts with the name that the module knows it by. */
export interface ModulePlace {
  kind: 'importer' | 'definition' | 'export' | 'waiting' | 'global';
  /** For a global, the module that has named it. */
  module: Module;
  path: Path;
}

/** A name that has been found and checked, and that a patch can be applied to. */
export interface Site {
  /** Absent for a property of an object. It may change once the module has loaded. */
  place(): ModulePlace | undefined;
  /** For such a property: its object and its key. */
  readonly property?: [object, PropertyKey];
  /** The real value, in a list that is empty while its module has not loaded. */
  real(): Found;
  apply(layer: Layer): Undo;
  /** The other exports that are the same thing, and are patched with it. */
  aliases?(): ModulePlace[];
  /** For a property: the names by which modules read it, if those are known. */
  knownAs?(): ModulePlace[];
  /** Whether the patch can be seen without any lookup of its name. */
  reachesUnnamed?(): boolean;
  /** A mistake that came to light once the module had loaded, and that there was no import to throw into. */
  failure?(): Error | undefined;
}

export interface SiteRequest {
  caller: Caller;
  create: boolean;
  /** A name that turns out to be missing, once the module has loaded, is no mistake. */
  isOptional?: boolean;
}
