// Answers a routed read once something is patched. The API installs it in the registry.
import { apply, builtin, shielded } from './builtins/shield.js';
import type { NameFacts } from './contract/protocol.js';
import { builtinBehind, requiredId } from './contract/urls.js';
import { bindingCellOf } from './layers/binding-cell.js';
import type { Found } from './layers/layer.js';
import type { Engine, Evaluation } from './link/evaluation.js';
import { registry } from './link/registry.js';
import { readBesideFake } from './modules/beside-fakes.js';
import { importedUrl } from './modules/graph.js';
import {
  anyExportIsPatched,
  leaveUnwatched,
  type ModuleState,
  moduleState,
  noteChanceToCopy,
  noteCommonJs,
} from './modules/module-state.js';
import { urlOfNamespace } from './modules/namespaces.js';
import { factsOf, forgetRecord } from './modules/records.js';
import type { RequireClient } from './modules/require-hook.js';
import { namespaceRoute, Route } from './modules/routes.js';

/** What the public interface adds to the engine. */
export interface EngineClient extends RequireClient {
  /** Whether any patch waits for its module. */
  isWaiting(): boolean;
  /** Modules have loaded. `evaluation` has just linked, or its `import()` has just finished. May throw into it. */
  settle(evaluation: Evaluation | undefined): void;
  standInExports: Engine['standInExports'];
}

interface Slot {
  facts: NameFacts;
  /** Undefined until an export is patched, and null if the name comes from no module. */
  route?: Route | null;
  invalidate(): void;
}

interface EvaluationState {
  module: ModuleState;
  slots: (Slot | undefined)[];
}

const { isModuleNamespaceObject, isPromise } = builtin('node:util').types;
const { get: weakGet } = WeakMap.prototype;
const { then } = Promise.prototype;
const states = new WeakMap<Evaluation, EvaluationState>();
const stateOf = (evaluation: Evaluation): EvaluationState => apply(weakGet, states, [evaluation]);

/** Call it before anything asks about a module. Until then modules load and run without a call of ours. */
export function startEngine(client: EngineClient): void {
  if (registry.engine) return;
  for (const evaluation of registry.evaluations) adopt(evaluation);

  const afterImport = (evaluation: Evaluation, value: unknown): unknown => {
    noteChanceToCopy();
    shielded(() => client.settle(evaluation));
    return viewOf(evaluation, value);
  };

  registry.engine = {
    read,
    viewOf,
    beneathPatches: bindingCellOf,
    standInExports: client.standInExports,
    linked: (evaluation) =>
      shielded(() => {
        forgetRecord(evaluation.url);
        noteChanceToCopy();
        adopt(evaluation);
        if (client.isWaiting()) client.settle(evaluation);
      }),
    reached(evaluation) {
      if (evaluation.checkpoint === Infinity && client.isWaiting()) shielded(() => client.settle(evaluation));
      const { listeners } = stateOf(evaluation).module;
      if (listeners.length === 0) return;
      shielded(() => {
        for (const listener of listeners) listener(evaluation);
      });
    },
    imported(evaluation, value) {
      // With nothing patched, the program gets the very promise that `import()` made.
      if (!anyExportIsPatched() && !client.isWaiting()) return value;
      return isPromise(value)
        ? apply(then, value, [(namespace: unknown) => afterImport(evaluation, namespace)])
        : afterImport(evaluation, value);
    },
  };
}

function viewOf(evaluation: Evaluation, value: unknown): unknown {
  if (!anyExportIsPatched() || !isModuleNamespaceObject(value)) return value;
  return shielded(() => {
    const url = urlOfNamespace(value as object, evaluation.url);
    const route = url ? namespaceRoute(url) : undefined;
    return route?.isPatched ? route.view(value) : value;
  });
}

function adopt(evaluation: Evaluation): void {
  const module = moduleState(evaluation.url);
  module.evaluations.push(evaluation);
  if (evaluation.module) noteCommonJs();
  states.set(evaluation, { module, slots: [] });
  evaluation.setAllFlags(!anyExportIsPatched() && !module.imports);
  if (!anyExportIsPatched()) leaveUnwatched(evaluation);
}

/** The slow path of a read. If no patch covers the slot, it sets the slot's flag, and later reads skip it. */
function read(evaluation: Evaluation, index: number, real: () => unknown): unknown {
  const { module, slots } = stateOf(evaluation);
  const slot = slots[index] ?? shielded(() => createSlot(evaluation, index));
  slots[index] = slot;
  if (slot.route === undefined && anyExportIsPatched()) slot.route = shielded(() => routeOf(evaluation, slot.facts));

  const { route, facts } = slot;
  const below = facts.kind === 'import' ? facts.below : undefined;
  const imported = route?.isPatched ? () => readRouted(evaluation, index, route, below?.path, real) : real;
  if (module.imports?.covers(facts.name)) return module.imports.read(facts.name, imported);
  if (imported === real) {
    evaluation.flags[index] = !evaluation.fakes?.[index];
    if (route !== null) shielded(() => (route ? route.watch(slot.invalidate) : leaveUnwatched(evaluation)));
  }
  return imported();
}

function readRouted(
  { copy, fakes }: Evaluation,
  index: number,
  route: Route,
  path: string[] | undefined,
  real: () => unknown,
): unknown {
  const withPatches = (value: () => unknown): unknown => (path ? route.readBelow(path, value) : route.read(value));
  if (!copy || !(fakes?.[index] || shielded(() => route.passes(copy.fakedKeys)))) return withPatches(real);
  const held = real();
  const found = shielded((): Found => (route.isEndedFake(held) ? [held] : route.real(path)));
  return readBesideFake(held, found, (value) => withPatches(() => value));
}

function createSlot(evaluation: Evaluation, index: number): Slot {
  return {
    facts: factsOf(evaluation.url)?.names[index] as NameFacts,
    invalidate() {
      evaluation.flags[index] = false;
    },
  };
}

function routeOf(evaluation: Evaluation, facts: NameFacts): Route | null {
  if (facts.kind === 'import') {
    const url = importedUrl(evaluation.url, facts.specifier);
    return url ? new Route(url, facts.imported, requiredId(facts.specifier) !== undefined) : null;
  }
  const url = builtinBehind(facts.name);
  return url ? new Route(url, 'default') : null;
}
