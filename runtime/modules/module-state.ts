// Keeps each module's evaluations and overlays, and sends reads to the engine when one is patched.

import { isObject, shielded } from '../builtins/shield.js';
import { moduleKey } from '../contract/urls.js';
import type { Layer, Undo } from '../layers/layer.js';
import { Overlay, type PathLayer } from '../layers/overlay.js';
import type { Evaluation } from '../link/evaluation.js';

/** Told of each evaluation as it links, and after each of its checkpoints. */
export type EvaluationListener = (evaluation: Evaluation) => void;

const modules = new Map<string, ModuleState>();

/** Evaluations whose slots were marked unpatched without a look at where their imports lead. */
const unwatched = new Set<Evaluation>();
let exportPatchCount = 0;
let chancesToCopy = 0;
let waitingForCommonJs: Set<() => void> | undefined = new Set();
let routesAllImports = false;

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
  return exportPatchCount > 0 || routesAllImports;
}

/** Some module holds a fake for good: it is linked to a stand-in, or has a copy. Its reads must find the real value. */
export function routeAllImports(): void {
  routesAllImports = true;
}

/** Call when a module starts or is required, and so may copy an export. */
export function noteChanceToCopy(): void {
  chancesToCopy++;
}

/** Runs `action` once any rewritten CommonJS has started. Until then nothing holds a copy of an ES module's export. */
export function onceCommonJsRuns(action: () => Undo): Undo {
  if (!waitingForCommonJs) return action();
  let undo: Undo | undefined;
  const start = (): void => {
    undo = action();
  };
  waitingForCommonJs.add(start);
  return () => (undo ? undo() : void waitingForCommonJs?.delete(start));
}

export function noteCommonJs(): void {
  const waiting = waitingForCommonJs ?? [];
  waitingForCommonJs = undefined;
  for (const start of waiting) start();
}

/** Its flags will be cleared when an export of any module is patched. */
export function leaveUnwatched(evaluation: Evaluation): void {
  unwatched.add(evaluation);
}

/** A module's evaluations, fresh copies included, and the patches of what it reads and of what it exports. */
export class ModuleState {
  readonly evaluations: Evaluation[] = [];
  /** By export, the values of ended patches that an importer may have copied. */
  readonly endedFakes: Record<string, { objects: WeakSet<object>; primitives: Set<unknown> } | undefined> =
    Object.create(null);
  hasEndedFakes = false;
  #copies: ModuleState | undefined;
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

  /** For an ES module: the patches of its definitions, for those importers alone that hold copies. */
  get copies(): ModuleState {
    this.#copies ??= new ModuleState(this.url);
    return this.#copies;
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

  /** For an export that is patched in place, while importers hold copies of it. A copy of the fake must not outlive it. */
  patchCopiedExport(name: string, layer: Layer): Undo {
    const remove = this.patchExport({ ...layer, path: [name] });
    const before = chancesToCopy;
    return () => {
      remove();
      if (chancesToCopy === before) return;
      this.endedFakes[name] ??= { objects: new WeakSet(), primitives: new Set() };
      const { objects, primitives } = this.endedFakes[name];
      if (isObject(layer.value)) objects.add(layer.value);
      else primitives.add(layer.value);
      this.hasEndedFakes = true;
      routeAllImports();
    };
  }

  isEndedFake(name: string, value: unknown): boolean {
    const fakes = this.endedFakes[name];
    return (
      fakes !== undefined && shielded(() => (isObject(value) ? fakes.objects.has(value) : fakes.primitives.has(value)))
    );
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
