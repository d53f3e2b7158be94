import { moduleKey } from '../contract/urls.js';
import { Overlay, type PathLayer } from '../layers/overlay.js';
import type { Undo } from '../layers/scopes.js';
import type { ModuleInstance } from '../link/module-instance.js';

/** Told of each instance as it links, and after each of its checkpoints. */
export type Follower = (instance: ModuleInstance) => void;

const modules = new Map<string, KnownModule>();

/** Instances whose slots were marked unpatched without a look at where their imports lead. */
const unwatched = new Set<ModuleInstance>();
let exportPatchCount = 0;

export function knownModule(url: string): KnownModule {
  const key = moduleKey(url);
  let found = modules.get(key);
  if (!found) {
    found = new KnownModule(key);
    modules.set(key, found);
  }
  return found;
}

export function anyExportIsPatched(): boolean {
  return exportPatchCount > 0;
}

/** Its flags will be cleared when an export of any module is patched. */
export function leaveUnwatched(instance: ModuleInstance): void {
  unwatched.add(instance);
}

/** A module that is linked, patched or imported, with all its fresh copies. */
export class KnownModule {
  readonly instances: ModuleInstance[] = [];
  #imports: Overlay | undefined;
  #exports: Overlay | undefined;
  #watchers: Set<() => void> | undefined;
  #followers: readonly Follower[] = [];

  constructor(readonly url: string) {}

  /** Patches of the imports and globals that this module reads. */
  get imports(): Overlay | undefined {
    return this.#imports;
  }

  /** Patches of what rewritten modules import from this one. */
  get exports(): Overlay | undefined {
    return this.#exports;
  }

  get followers(): readonly Follower[] {
    return this.#followers;
  }

  patchImport(layer: PathLayer): Undo {
    this.#imports ??= new Overlay();
    for (const instance of this.instances) instance.setAllFlags(false);
    return this.#imports.add(layer);
  }

  /** Costs time only for the slots that were read since the last such patch, however many modules are loaded. */
  patchExport(layer: PathLayer): Undo {
    for (const instance of unwatched) instance.setAllFlags(false);
    unwatched.clear();
    for (const invalidate of this.#watchers ?? []) invalidate();
    this.#watchers = undefined;

    this.#exports ??= new Overlay();
    const remove = this.#exports.add(layer);
    exportPatchCount++;
    return () => {
      remove();
      exportPatchCount--;
    };
  }

  /** Calls `invalidate` once, at the next patch of an export. */
  watch(invalidate: () => void): void {
    this.#watchers ??= new Set();
    this.#watchers.add(invalidate);
  }

  follow(follower: Follower): Undo {
    this.#followers = [...this.#followers, follower];
    return () => {
      this.#followers = this.#followers.filter((each) => each !== follower);
    };
  }
}
