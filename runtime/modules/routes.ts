// Applies patches of exports to the imports that lead to them.
import { builtin, get, isObject, shielded, unshielded } from '../builtins/shield.js';
import { COMPILED_DEFAULT, DEFAULT_MEMBER, REQUIRED } from '../contract/linkage.js';
import { moduleKey, parseStandInUrl } from '../contract/urls.js';
import { createForwarder, unwrap } from '../layers/forwarder.js';
import type { Found } from '../layers/layer.js';
import type { Path } from '../layers/overlay.js';
import { realProperty } from '../layers/property-cell.js';
import { type Hop, hasExport, hopsOf, isCommonJsLike, isOpaque, reexportClosure } from './graph.js';
import { type ModuleState, moduleState } from './module-state.js';
import { rememberNamespace } from './namespaces.js';
import { currentExport, isLoaded, realOfExport } from './real-exports.js';
import { factsOf, recordOf } from './records.js';

const { isModuleNamespaceObject } = builtin('node:util').types;

/** The way from an import to its definition. A patch of an export of any module on it applies to the import. */
export class Route {
  /** From the importer's side to the definition. */
  readonly #steps: { module: ModuleState; name: string }[] = [];
  /** Where it ends at a namespace or at an object of exports, whose members have routes of their own. */
  readonly #container: ContainerRoute | undefined;
  /** Where it ends at a stand-in: the same export of the real module. */
  readonly #behindStandIn: Hop | undefined;
  readonly #definition: Hop;

  /** `isCopy` says that the reader holds a copy, as CommonJS does, and not a live binding. */
  constructor(url: string, name: string | null, isCopy = false) {
    const hops = hopsOf(url, name);
    this.#definition = hops.at(-1) as Hop;
    for (const hop of hops) {
      const isStandIn = parseStandInUrl(hop.url) !== undefined;
      if (hop.name === null) {
        this.#container ??= namespaceRoute(hop.url);
        continue;
      }
      this.#steps.push({ module: moduleState(hop.url), name: hop.name });
      const isExportsObject = isStandIn
        ? hop.name === REQUIRED
        : hop.name === 'default' && isCommonJsLike(hop.url) && !isOpaque(hop.url);
      if (isExportsObject) this.#container ??= containerRoute(hop.url, 'exports');
      if (isStandIn) this.#behindStandIn = { url: moduleKey(hop.url), name: hops.length === 1 ? name : hop.name };
    }
    const { url: home, name: exported } = this.#definition;
    if (exported !== null && factsOf(home) && !isCommonJsLike(home) && (isCopy || recordOf(home)?.isWrapped)) {
      this.#steps.push({ module: moduleState(home).copies, name: exported });
    }
  }

  // These run outside the shield, so they use no builtin.
  get isPatched(): boolean {
    for (let index = 0; index < this.#steps.length; index++) {
      const step = this.#steps[index];
      if (step?.module.exports?.covers(step.name) || step?.module.endedFakes[step.name]) return true;
    }
    return this.#behindStandIn !== undefined || (this.#container?.isPatched ?? false);
  }

  read(real: () => unknown, index = 0): unknown {
    const step = this.#steps[index];
    if (!step) {
      const value = this.#behindStandIn ? readRealModule(this.#behindStandIn, real) : real();
      return this.#container?.isPatched ? this.#container.view(value) : value;
    }
    const { module, name } = step;
    const copy = (): unknown => {
      const value = real();
      return module.isEndedFake(name, value) ? shielded(() => valueInPlaceOfFake(module, name)) : value;
    };
    const beneath = (): unknown => this.read(module.hasEndedFakes ? copy : real, index + 1);
    return module.exports ? module.exports.read(name, beneath) : beneath();
  }

  /** For a variable that holds the value at `path` below the export. */
  readBelow(path: Path, real: () => unknown): unknown {
    const found = shielded(() => realOfExport(this.#definition));
    let value = found.length > 0 ? this.read(() => found[0]) : undefined;
    if (value === found[0]) return real();
    for (let index = 0; index < path.length; index++)
      value = isObject(value) ? get(value, path[index] as string) : undefined;
    return typeof value === 'function' && unwrap(value) === real() ? real() : value;
  }

  /** The real value of the export, or of what lies at `path` below it. */
  real(path: Path = []): Found {
    const found = realOfExport(this.#definition);
    const below = (value: unknown, key: PropertyKey): unknown =>
      isObject(value) ? realProperty(value, key) : undefined;
    return found.length > 0 ? [path.reduce(below, found[0])] : [];
  }

  isEndedFake(value: unknown): boolean {
    return this.#steps.some(({ module, name }) => module.isEndedFake(name, value));
  }

  passes(keys: string[]): boolean {
    return [this.#definition, ...this.#steps.map(({ module }) => module)].some(({ url }) =>
      keys.includes(moduleKey(url)),
    );
  }

  watch(invalidate: () => void): void {
    for (const { module } of this.#steps) module.watch(invalidate);
    for (const module of this.#container?.modules ?? []) module.watch(invalidate);
  }
}

/** An exports object that was frozen under the patch holds the fake itself. */
function valueInPlaceOfFake(module: ModuleState, name: string): unknown {
  const hop = { url: module.url, name };
  const [current] = currentExport(hop);
  return module.isEndedFake(name, current) ? realOfExport(hop)[0] : current;
}

/** What an importer of the real module would read, once that has run. Until then, what the stand-in gave. */
function readRealModule({ url, name }: Hop, standIn: () => unknown): unknown {
  const found = shielded(() => {
    const hops = isLoaded(url) ? hopsOf(url, name) : [];
    const definition = hops.at(-1);
    if (hops[0]?.name && !isCommonJsLike(url) && !hasExport(url, hops[0].name)) return undefined;
    // The first step's patches have been applied by the route to the stand-in.
    return definition && { value: currentExport(definition), rest: hops[1] && new Route(hops[1].url, hops[1].name) };
  });
  if (!found?.value.length) return standIn();
  return found.rest ? found.rest.read(() => found.value[0]) : found.value[0];
}

const containerRoutes = new Map<string, ContainerRoute>();

function containerRoute(url: string, kind: ContainerKind): ContainerRoute {
  const route = containerRoutes.get(`${kind} ${url}`) ?? new ContainerRoute(url, kind);
  containerRoutes.set(`${kind} ${url}`, route);
  return route;
}

export const namespaceRoute = (url: string): ContainerRoute => containerRoute(url, 'namespace');

/** A namespace is Node's own, or one that a compiler's helper has made. */
type ContainerKind = 'namespace' | 'exports';

/** While an export that a container shows is patched, its readers get a view of it. */
class ContainerRoute {
  readonly modules: ModuleState[];
  readonly #members: Record<string, Route | undefined> = Object.create(null);
  readonly #views = new WeakMap<object, object>();
  readonly #isOfStandIn: boolean;

  constructor(
    private readonly url: string,
    private readonly kind: ContainerKind,
  ) {
    const closure = reexportClosure(url);
    this.modules = closure.flatMap((each) =>
      recordOf(each)?.isWrapped ? [moduleState(each), moduleState(each).copies] : moduleState(each),
    );
    this.#isOfStandIn = closure.some(parseStandInUrl);
  }

  get isPatched(): boolean {
    if (this.#isOfStandIn) return true;
    for (let index = 0; index < this.modules.length; index++) {
      const module = this.modules[index];
      if (module?.exports?.isEmpty === false || module?.hasEndedFakes) return true;
    }
    return false;
  }

  view(container: unknown): unknown {
    if (!isObject(container)) return container;
    return shielded(() => {
      if (!isModuleNamespaceObject(container) && this.#showsEveryPatch(container)) return container;
      if (!this.#views.has(container)) this.#views.set(container, this.#createView(container));
      return this.#views.get(container);
    });
  }

  /** A definition's patch changes the exports object itself, which then keeps its identity. */
  #showsEveryPatch(object: object): boolean {
    return [...Object.keys(object), ...this.#addedKeys(object)].every((key) => {
      const route = this.#routeOf(object, key);
      const shown = route.isPatched ? unshielded(() => get(object, key)) : undefined;
      return (
        !route.isPatched ||
        Object.is(
          route.read(() => shown),
          shown,
        )
      );
    });
  }

  #addedKeys(container: object): string[] {
    // A patch of rewritten CommonJS adds its property itself, when its time has come.
    const names =
      (factsOf(this.url) && isCommonJsLike(this.url) ? undefined : moduleState(this.url).exports?.coveredNames()) ?? [];
    const isWhole = (name: string): boolean => name === 'default' && !isModuleNamespaceObject(container);
    return names.filter((name) => name !== REQUIRED && name !== DEFAULT_MEMBER && !isWhole(name));
  }

  #routeOf(container: object, key: string): Route {
    const defaultName = isModuleNamespaceObject(container)
      ? 'default'
      : this.kind === 'exports'
        ? DEFAULT_MEMBER
        : COMPILED_DEFAULT;
    const name = key === 'default' ? defaultName : key;
    this.#members[name] ??= shielded(() => new Route(this.url, name, !isModuleNamespaceObject(container)));
    return this.#members[name];
  }

  #createView(container: object): object {
    if (isModuleNamespaceObject(container)) rememberNamespace(container, this.url);
    return createForwarder(container, {
      current: () => container,
      addedKeys: () => this.#addedKeys(container),
      member: (key, real) => (typeof key === 'string' ? this.#routeOf(container, key).read(real) : real()),
    });
  }
}
