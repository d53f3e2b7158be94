// What all instances of a module share: the patches of what they read and of what they export.

import { isObject, shielded } from '../builtins/shield.js';
import type { Layer, Undo } from '../layers/layer.js';
import type { PathLayer } from '../layers/overlay.js';
import { Overlay } from '../layers/overlay.js';
import type { Evaluation } from '../link/evaluation.js';
import type { Instance } from './instance.js';

/** Told of each instance as it starts, and after each of its checkpoints. */
export type InstanceListener = (instance: Instance) => void;

/** A new instance that takes the first one's place for all importers. */
export interface Successor {
  readonly instance: Instance | undefined;
  /** The test runner has a mock of the module, which importers must keep. */
  readonly isMockedByRunner: boolean;
  /** Gives one of its exports. A variable that has imported from CommonJS misses later assignments. It needs no shield. */
  read(name: string, isForVariable: boolean): unknown;
}

/** Evaluations whose slots were marked unpatched without a look at where their imports lead. */
const unwatched = new Set<Evaluation>();
let exportPatchCount = 0;
let chancesToCopy = 0;
let waitingForCommonJs: Set<() => void> | undefined = new Set();
let routesAllImports = false;

export function anyExportIsPatched(): boolean {
  return exportPatchCount > 0 || routesAllImports;
}

/** Some module holds a fake for good: it is linked to a stand-in, or has copied one. Its reads must find the real value. */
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

/** The evaluation's flags will be cleared when an export of any module is patched. It needs no shield. */
export const leaveUnwatched: (evaluation: Evaluation) => void = unwatched.add.bind(unwatched);

export class ModuleState {
  readonly instances: Instance[] = [];
  /** Patches of the imports and globals that this module reads. */
  imports: Overlay | undefined;
  /** Patches of what rewritten modules import from this one. */
  exports: Overlay | undefined;
  listeners: Set<InstanceListener> | undefined;
  /** By export, the values of ended patches that an importer may have copied. */
  endedFakes: Record<string, { objects: WeakSet<object>; primitives: Set<unknown> } | undefined> | undefined;
  /** The latest last. */
  #successors: Successor[] = [];
  successor: Successor | undefined;
  #forCopies: ModuleState | undefined;
  #watchers: Set<() => void> | undefined;

  /** For an ES module: the patches of its definitions, for those importers alone that hold copies and not live bindings. */
  get forCopies(): ModuleState {
    this.#forCopies ??= new ModuleState();
    return this.#forCopies;
  }

  patchImport(layer: PathLayer): Undo {
    this.imports ??= new Overlay();
    for (const { evaluation } of this.instances) evaluation.setAllFlags(false);
    return this.imports.add(layer);
  }

  patchExport(layer: PathLayer): Undo {
    this.exports ??= new Overlay();
    return this.#changeExports(this.exports.add(layer));
  }

  addSuccessor(successor: Successor): Undo {
    const keep = (successors: Successor[]): void => {
      this.#successors = successors;
      this.successor = successors.at(-1);
    };
    keep([...this.#successors, successor]);
    return this.#changeExports(() => keep(this.#successors.filter((each) => each !== successor)));
  }

  /** Costs time only for the slots that were read since the last such change, however many modules are loaded. */
  #changeExports(undo: Undo): Undo {
    for (const evaluation of unwatched) evaluation.setAllFlags(false);
    unwatched.clear();
    for (const invalidate of this.#watchers ?? []) invalidate();
    this.#watchers = undefined;
    exportPatchCount++;
    return () => {
      undo();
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
      this.endedFakes ??= Object.create(null) as NonNullable<ModuleState['endedFakes']>;
      this.endedFakes[name] ??= { objects: new WeakSet(), primitives: new Set() };
      const { objects, primitives } = this.endedFakes[name];
      if (isObject(layer.value)) objects.add(layer.value);
      else primitives.add(layer.value);
      routeAllImports();
    };
  }

  isEndedFake(name: string, value: unknown): boolean {
    const fakes = this.endedFakes?.[name];
    return (
      fakes !== undefined && shielded(() => (isObject(value) ? fakes.objects.has(value) : fakes.primitives.has(value)))
    );
  }

  /** Calls `invalidate` once, at the next patch of an export. */
  watch(invalidate: () => void): void {
    this.#watchers ??= new Set();
    this.#watchers.add(invalidate);
  }

  /**
   * Calls `attach` for each instance: those that exist now, and later ones at each checkpoint. If it throws, the patch
   * is undone by `detach`, and the error goes to whoever caused the call.
   */
  onEachInstance(attach: InstanceListener, detach: Undo): Undo {
    const stop = (): void => {
      if (this.listeners?.delete(listener)) detach();
    };
    const listener: InstanceListener = (instance) => {
      try {
        attach(instance);
      } catch (error) {
        stop();
        throw error;
      }
    };
    this.listeners = (this.listeners ?? new Set()).add(listener);
    for (const instance of this.instances) listener(instance);
    return stop;
  }
}
