import { apply, builtin } from './builtins/primordials.js';
import { shielded } from './builtins/shield.js';
import type { NameFacts } from './contract/protocol.js';
import type { Engine, ModuleInstance } from './link/module-instance.js';
import { registry } from './link/registry.js';
import { forgetRecord, importedUrl, loadedModule } from './modules/graph.js';
import { anyExportIsPatched, type KnownModule, knownModule, leaveUnwatched } from './modules/known-module.js';
import { urlOfNamespace } from './modules/namespaces.js';
import { namespaceRoute, Route } from './modules/routes.js';

/** What the public interface adds to the engine. */
export interface EngineClient {
  /** Whether any patch waits for its module. */
  isWaiting(): boolean;
  /** Modules have loaded. `instance` has just linked, or its `import()` has just finished. May throw into it. */
  settle(instance: ModuleInstance): void;
  standInExports: Engine['standInExports'];
}

interface Slot {
  facts: NameFacts;
  /** Undefined until an export is patched, and null if the name comes from no module. */
  route?: Route | null;
  invalidate(): void;
}

interface InstanceState {
  module: KnownModule;
  slots: (Slot | undefined)[];
}

const { isModuleNamespaceObject, isPromise } = builtin('node:util').types;
const { get: weakGet } = WeakMap.prototype;
const { then } = Promise.prototype;
const states = new WeakMap<ModuleInstance, InstanceState>();
const stateOf = (instance: ModuleInstance): InstanceState => apply(weakGet, states, [instance]);

export function startEngine(client: EngineClient): void {
  for (const instance of registry.instances) adopt(instance);

  const afterImport = (instance: ModuleInstance, value: unknown): unknown => {
    shielded(() => client.settle(instance));
    return viewOf(instance, value);
  };

  registry.engine = {
    shielded,
    read,
    viewOf,
    standInExports: client.standInExports,
    linked: (instance) =>
      shielded(() => {
        forgetRecord(instance.url);
        adopt(instance);
        if (client.isWaiting()) client.settle(instance);
      }),
    reached(instance) {
      const { followers } = stateOf(instance).module;
      if (followers.length === 0) return;
      shielded(() => {
        for (const follower of followers) follower(instance);
      });
    },
    imported(instance, value) {
      // With nothing patched, the program gets the very promise that `import()` made.
      if (!anyExportIsPatched() && !client.isWaiting()) return value;
      return isPromise(value)
        ? apply(then, value, [(namespace: unknown) => afterImport(instance, namespace)])
        : afterImport(instance, value);
    },
  };
}

function viewOf(instance: ModuleInstance, value: unknown): unknown {
  if (!anyExportIsPatched() || !isModuleNamespaceObject(value)) return value;
  return shielded(() => {
    const url = urlOfNamespace(value as object, instance.url);
    const route = url ? namespaceRoute(url) : undefined;
    return route?.isPatched ? route.view(value) : value;
  });
}

function adopt(instance: ModuleInstance): void {
  const module = knownModule(instance.url);
  module.instances.push(instance);
  states.set(instance, { module, slots: [] });
  instance.setAllFlags(!anyExportIsPatched() && !module.imports);
  if (!anyExportIsPatched()) leaveUnwatched(instance);
}

/** The slow path of a read. If no patch covers the slot, it sets the slot's flag, and later reads skip it. */
function read(instance: ModuleInstance, index: number, real: () => unknown): unknown {
  const { module, slots } = stateOf(instance);
  const slot = slots[index] ?? shielded(() => createSlot(instance, index));
  slots[index] = slot;
  if (slot.route === undefined && anyExportIsPatched()) slot.route = shielded(() => routeOf(instance, slot.facts));

  const { route, facts } = slot;
  const imported = route?.isPatched ? () => route.read(real) : real;
  if (module.imports?.covers(facts.name)) return module.imports.read(facts.name, imported);
  if (imported === real) {
    instance.flags[index] = true;
    if (route !== null) shielded(() => (route ? route.watch(slot.invalidate) : leaveUnwatched(instance)));
  }
  return imported();
}

function createSlot(instance: ModuleInstance, index: number): Slot {
  return {
    facts: loadedModule(instance.url)?.facts?.names[index] as NameFacts,
    invalidate() {
      instance.flags[index] = false;
    },
  };
}

function routeOf(instance: ModuleInstance, facts: NameFacts): Route | null {
  if (facts.kind === 'import') {
    const url = importedUrl(instance.url, facts.specifier);
    return url ? new Route(url, facts.imported) : null;
  }
  // These two globals are the default exports of builtins.
  return facts.name === 'process' || facts.name === 'console' ? new Route(`node:${facts.name}`, 'default') : null;
}
