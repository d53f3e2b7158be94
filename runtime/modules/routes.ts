// Applies patches of exports to the imports that lead to them.

import { getOrMake } from '../builtins/maps.js';
import { get, isObject, set, shielded, unshielded } from '../builtins/shield.js';
import { COMPILED_DEFAULT, DEFAULT_MEMBER, memberKeyOf, REQUIRED } from '../contract/linkage.js';
import { createForwarder, unwrap } from '../layers/forwarder.js';
import type { Found, Path } from '../layers/layer.js';
import { withoutTrace } from '../layers/overlay.js';
import { isNamespace } from '../link/registry.js';
import type { Hop } from './exports.js';
import { exportsOf } from './exports.js';
import type { Instance } from './instance.js';
import type { Module } from './module.js';
import { moduleAt } from './module.js';
import type { ModuleState, Successor } from './module-state.js';
import { anyExportIsPatched } from './module-state.js';
import { rememberNamespace } from './namespaces.js';
import { currentExport, realBelow, realOfExport } from './real-values.js';
import { standInOf } from './redirects.js';

interface Step {
  module: Module;
  state: ModuleState;
  name: string;
}

/** A variable that holds an import. For a `require`, with the position of its instance among all that have started. */
interface Variable {
  requiredAt: number | undefined;
}

/** The way from an import to its definition. A patch of an export of any module on it applies to the import. */
export class Route {
  /** From the importer's side to the definition. */
  readonly #steps: Step[] = [];
  /** Where it ends at a namespace or at an object of exports, whose members have routes of their own. */
  readonly #container: ContainerRoute | undefined;
  /** Where it ends at a stand-in: the same export of the real module. */
  readonly #behindStandIn: Hop | undefined;
  readonly #definition: Hop;
  /** The state of the defining module, where a successor would take its place. */
  readonly #replaceable: ModuleState | undefined;

  /** `isCopy` says that the reader holds a copy, as CommonJS does, and not a live binding. */
  constructor(
    source: Module,
    imported: string | null,
    isCopy = false,
    private readonly variable?: Variable,
  ) {
    const hops = exportsOf(source).hops(imported);
    this.#definition = hops.at(-1) as Hop;
    for (const { module, name } of hops) {
      if (name === null) {
        this.#container ??= containerRoute(module, 'namespace');
        continue;
      }
      this.#steps.push({ module, state: module.state, name });
      const isExportsObject = module.isStandIn
        ? name === REQUIRED
        : name === 'default' && module.hasExportsObject && !module.isOpaque;
      if (isExportsObject) this.#container ??= containerRoute(module, 'exports');
      if (module.isStandIn)
        this.#behindStandIn = { module: module.original, name: hops.length === 1 ? imported : name };
    }
    const { module, name } = this.#definition;
    if (name !== null && !module.isFurtherInstance && !module.isStandIn) this.#replaceable = module.state;
    if (name !== null && module.facts && !module.hasExportsObject && (isCopy || module.record?.isWrapped))
      this.#steps.push({ module, state: module.state.forCopies, name });
  }

  // This and `read` run outside the shield, so they use no builtin.
  get isPatched(): boolean {
    for (let index = 0; index < this.#steps.length; index++) {
      const { state, name } = this.#steps[index] as Step;
      if (state.exports?.covers(name) || state.endedFakes?.[name]) return true;
    }
    return (
      this.#behindStandIn !== undefined ||
      this.#replaceable?.successor !== undefined ||
      (this.#container?.isPatched ?? false)
    );
  }

  read(real: () => unknown, index = 0): unknown {
    const step = this.#steps[index];
    if (!step) {
      const successor = this.#replaceable?.successor;
      // A `require` that came after the successor has put that one's value into the variable.
      const isHeld =
        (this.variable?.requiredAt ?? -1) > (successor?.instance?.position ?? Infinity) ||
        (successor && isFromRunner(this.#definition, successor, real));
      const value =
        successor && !isHeld
          ? successor.read(this.#definition.name as string, this.variable !== undefined)
          : this.#behindStandIn
            ? readRealModule(this.#behindStandIn, this.#definition.name, real)
            : real();
      return this.#container?.isPatched ? this.#container.view(value) : value;
    }
    const { state, name } = step;
    const withoutEndedFake = (): unknown => {
      const value = real();
      return state.isEndedFake(name, value) ? shielded(() => valueInPlaceOfFake(step)) : value;
    };
    const beneath = (): unknown => this.read(state.endedFakes ? withoutEndedFake : real, index + 1);
    return state.exports ? state.exports.read(name, beneath) : beneath();
  }

  /** For a variable that holds the value at `path` below the export. */
  readBelow(path: Path, real: () => unknown): unknown {
    const found = shielded(() => realOfExport(this.#definition));
    let value = found.length > 0 ? this.read(() => found[0]) : undefined;
    if (value === found[0] && !this.#replaceable?.successor) return real();
    for (let index = 0; index < path.length; index++)
      value = isObject(value) ? get(value, path[index] as string) : undefined;
    return typeof value === 'function' && unwrap(value) === real() ? real() : value;
  }

  /** The real value of the export, or of what lies at `path` below it. */
  real(path: Path = []): Found {
    return realBelow(realOfExport(this.#definition), path);
  }

  isEndedFake(value: unknown): boolean {
    return this.#steps.some(({ state, name }) => state.isEndedFake(name, value));
  }

  passes(urls: string[]): boolean {
    const originals = [this.#definition, ...this.#steps].map(({ module }) => module.original);
    return urls.some((url) => originals.includes(moduleAt(url).original));
  }

  watch(invalidate: () => void): void {
    for (const { state } of this.#steps) state.watch(invalidate);
    for (const state of this.#container?.states ?? []) state.watch(invalidate);
  }
}

/** Whether an importer holds what a successor must not replace: a runner's mock, or a later instance from `resetModules`. */
function isFromRunner({ module, name }: Hop, successor: Successor, held: () => unknown): boolean {
  // With only the first instance and its successor, a read is spared the shield.
  if (name === null || (module.instances.length <= 2 && !successor.isMockedByRunner)) return false;
  const exportOf = (instance: Instance): Found => {
    if (!instance.commonJs) return instance.variable(exportsOf(module).localOf(name) ?? name);
    return name === 'default' ? [instance.commonJs.exports] : [Object(instance.commonJs.exports)[memberKeyOf(name)]];
  };
  const isHeldFrom = (instance: Instance): boolean => exportOf(instance).some((each) => Object.is(each, held()));
  return shielded(() => {
    const linked = module.linkedInstance;
    if (linked && linked.position > (successor.instance?.position ?? Infinity) && isHeldFrom(linked)) return true;
    return successor.isMockedByRunner && !module.instances.some(isHeldFrom);
  });
}

/** An exports object that was frozen under the patch holds the fake itself. */
function valueInPlaceOfFake({ module, state, name }: Step): unknown {
  const hop = { module: module.original, name };
  const [current] = currentExport(hop);
  return state.isEndedFake(name, current) ? realOfExport(hop)[0] : current;
}

/** What an importer of the real module would read, once that has run. Until then, what the stand-in gave. */
function readRealModule({ module, name }: Hop, nameInStandIn: string | null, standIn: () => unknown): unknown {
  const found = shielded(() => {
    if (!module.hasLoaded) return undefined;
    const [first, second] = exportsOf(module).hops(name);
    if (first.name && !module.hasExportsObject && !exportsOf(module).has(first.name)) return undefined;
    // The route to the stand-in has applied the first step's patches, unless it knows the default export by another name.
    const next = first.name === 'default' && nameInStandIn === DEFAULT_MEMBER ? first : second;
    return {
      value: currentExport(exportsOf(module).definition(name)),
      rest: next && new Route(next.module, next.name),
    };
  });
  if (!found?.value.length) return standIn();
  return found.rest ? found.rest.read(() => found.value[0]) : found.value[0];
}

/** A namespace is the host's own, or one that a compiler's helper has made. */
type ContainerKind = 'namespace' | 'exports';

const containerRoutes = { namespace: new Map<Module, ContainerRoute>(), exports: new Map<Module, ContainerRoute>() };

function containerRoute(module: Module, kind: ContainerKind): ContainerRoute {
  return getOrMake(containerRoutes[kind], module, () => new ContainerRoute(module, kind));
}

/** The namespace as its readers see it: while one of its exports is patched, a view of it. */
export function withPatches(namespace: object, module: Module): unknown {
  const route = anyExportIsPatched() ? containerRoute(module, 'namespace') : undefined;
  return route?.isPatched ? route.view(namespace) : namespace;
}

/** What a project module reads from the namespace or the exports object of `module`, with the patches in force. */
export function readExport(container: object, module: Module, key: string): unknown {
  const isExportsObject = shielded(() => exportsOf(module).object[0] === container);
  const route = shielded(() =>
    containerRoute(module, isExportsObject ? 'exports' : 'namespace').routeOf(container, key),
  );
  return route.read(() => get(container, key));
}

/** While an export that a container shows is patched, its readers get a view of it. */
class ContainerRoute {
  readonly states: ModuleState[];
  readonly #members: Record<string, Route | undefined> = Object.create(null);
  readonly #views = new WeakMap<object, object>();
  readonly #isOfStandIn: boolean;

  constructor(
    private readonly module: Module,
    private readonly kind: ContainerKind,
  ) {
    const sources = exportsOf(module).sources();
    this.states = sources.flatMap(({ record, state }) => (record?.isWrapped ? [state, state.forCopies] : state));
    this.#isOfStandIn = sources.some(({ isStandIn }) => isStandIn);
  }

  get isPatched(): boolean {
    if (this.#isOfStandIn) return true;
    for (let index = 0; index < this.states.length; index++) {
      const state = this.states[index];
      if (state?.exports?.isEmpty === false || state?.endedFakes || state?.successor) return true;
    }
    return false;
  }

  view(container: unknown): unknown {
    if (!isObject(container)) return container;
    return shielded(() => {
      if (this.#needsNoView(container)) return container;
      return getOrMake(this.#views, container, () => this.#createView(container));
    });
  }

  /** A definition's patch changes the exports object itself, or shows in a runner's namespace. Either keeps its identity. */
  #needsNoView(container: object): boolean {
    if (!isNamespace(container)) return this.#showsEveryPatch(container);
    const { record, instance } = this.module;
    return !!record?.isWrapped && !!instance?.hasFinished && !!withoutTrace(() => this.#showsEveryPatch(container));
  }

  #showsEveryPatch(object: object): boolean {
    return [...Object.keys(object), ...this.#addedKeys(object)].every((key) => {
      const route = this.routeOf(object, key);
      if (!route.isPatched) return true;
      const shown = unshielded(() => get(object, key));
      const patched = route.read(() => shown);
      return Object.is(patched, shown);
    });
  }

  #addedKeys(container: object): string[] {
    const { facts, hasExportsObject, state } = this.module;
    // A patch of rewritten CommonJS adds its property itself, when its time has come.
    const names = (facts && hasExportsObject ? undefined : state.exports?.coveredNames()) ?? [];
    const isWhole = (name: string): boolean => name === 'default' && !isNamespace(container);
    return names.filter((name) => name !== REQUIRED && name !== DEFAULT_MEMBER && !isWhole(name));
  }

  routeOf(container: object, key: string): Route {
    const isCopy = !isNamespace(container);
    const name = key !== 'default' || !isCopy ? key : this.kind === 'exports' ? DEFAULT_MEMBER : COMPILED_DEFAULT;
    this.#members[name] ??= shielded(() => new Route(this.module, name, isCopy));
    return this.#members[name];
  }

  #createView(container: object): object {
    if (isNamespace(container)) rememberNamespace(container, this.module);
    // A write goes where the read came from. On the real object it could keep a wrapper of the fake, as graceful-fs makes, for good.
    const holderOf = (key: PropertyKey): object =>
      shielded(() => {
        const standIn = this.module.isStandIn && !isNamespace(container) ? standInOf(this.module) : undefined;
        return standIn?.names.includes(key as string) ? standIn.values : container;
      });
    return createForwarder(container, {
      current: () => container,
      traps: this.module.isStandIn ? { set: (_, key, value) => set(holderOf(key), key, value) } : {},
      addedKeys: () => this.#addedKeys(container),
      member: (key, real) => (typeof key === 'string' ? this.routeOf(container, key).read(real) : real()),
    });
  }
}
