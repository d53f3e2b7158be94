// Keeps each module's evaluations and overlays, and sends reads to the engine when one is patched.
import { moduleKey } from '../contract/urls.js';
import type { Undo } from '../layers/layer.js';
import { Overlay, type PathLayer } from '../layers/overlay.js';
import type { Evaluation } from '../link/evaluation.js';

/** Told of each evaluation as it links, and after each of its checkpoints. */
export type EvaluationListener = (evaluation: Evaluation) => void;

const modules = new Map<string, ModuleState>();

/** Evaluations whose slots were marked unpatched without a look at where their imports lead. */
const unwatched = new Set<Evaluation>();
let exportPatchCount = 0;
let hasLinkedStandIn = false;

export function moduleState(url: string): ModuleState {
  const key = moduleKey(url);
  let found = modules.get(key);
  if (!found) {
    found = new ModuleState(key);
    modules.set(key, found);
  }
  return found;
}

export function anyExportIsPatched(): boolean {
  return exportPatchCount > 0 || hasLinkedStandIn;
}

/** A module that is linked to a stand-in stays so. From now on its reads must find their way to the real module. */
export function routeAllImports(): void {
  hasLinkedStandIn = true;
}

/** Its flags will be cleared when an export of any module is patched. */
export function leaveUnwatched(evaluation: Evaluation): void {
  unwatched.add(evaluation);
}

/** A module's evaluations, fresh copies included, and the patches of what it reads and of what it exports. */
export class ModuleState {
  readonly evaluations: Evaluation[] = [];
  #imports: Overlay | undefined;
  #exports: Overlay | undefined;
  #watchers: Set<() => void> | undefined;
  #listeners: readonly EvaluationListener[] = [];

  constructor(readonly url: string) {}

  /** Patches of the imports and globals that this module reads. */
  get imports(): Overlay | undefined {
    return this.#imports;
  }

  /** Patches of what rewritten modules import from this one. */
  get exports(): Overlay | undefined {
    return this.#exports;
  }

  get listeners(): readonly EvaluationListener[] {
    return this.#listeners;
  }

  patchImport(layer: PathLayer): Undo {
    this.#imports ??= new Overlay();
    for (const evaluation of this.evaluations) evaluation.setAllFlags(false);
    return this.#imports.add(layer);
  }

  /** Costs time only for the slots that were read since the last such patch, however many modules are loaded. */
  patchExport(layer: PathLayer): Undo {
    for (const evaluation of unwatched) evaluation.setAllFlags(false);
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

  listen(listener: EvaluationListener): Undo {
    this.#listeners = [...this.#listeners, listener];
    return () => {
      this.#listeners = this.#listeners.filter((each) => each !== listener);
    };
  }
}
