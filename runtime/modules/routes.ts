// Applies patches of exports to the imports that lead to them.
import { isObject, shielded } from '../builtins/shield.js';
import { moduleKey, parseStandInUrl } from '../contract/urls.js';
import { createForwarder } from '../layers/forwarder.js';
import { type Hop, hasExport, hopsOf, isCommonJsLike, reexportClosure } from './graph.js';
import { type ModuleState, moduleState } from './module-state.js';
import { rememberNamespace } from './namespaces.js';
import { currentExport, isLoaded } from './real-exports.js';

/** The way from an import to its definition. A patch of an export of any module on it applies to the import. */
export class Route {
  /** From the importer's side to the definition. */
  readonly #steps: { module: ModuleState; name: string }[] = [];
  readonly #namespace: NamespaceRoute | undefined;
  /** Where it ends at a stand-in: the same export of the real module. */
  readonly #behindStandIn: Hop | undefined;

  constructor(url: string, name: string | null) {
    for (const hop of hopsOf(url, name)) {
      if (hop.name === null) this.#namespace = namespaceRoute(hop.url);
      else this.#steps.push({ module: moduleState(hop.url), name: hop.name });
      if (hop.name !== null && parseStandInUrl(hop.url))
        this.#behindStandIn = { url: moduleKey(hop.url), name: hop.name };
    }
  }

  // This and `read` run outside the shield, so they use no builtin.
  get isPatched(): boolean {
    for (let index = 0; index < this.#steps.length; index++) {
      const step = this.#steps[index];
      if (step?.module.exports?.covers(step.name)) return true;
    }
    return this.#behindStandIn !== undefined || (this.#namespace?.isPatched ?? false);
  }

  read(real: () => unknown, index = 0): unknown {
    const step = this.#steps[index];
    if (!step && this.#behindStandIn) return readRealModule(this.#behindStandIn, real);
    if (!step) return this.#namespace?.isPatched ? this.#namespace.view(real()) : real();
    const { exports } = step.module;
    return exports ? exports.read(step.name, () => this.read(real, index + 1)) : this.read(real, index + 1);
  }

  watch(invalidate: () => void): void {
    for (const { module } of this.#steps) module.watch(invalidate);
    for (const module of this.#namespace?.modules ?? []) module.watch(invalidate);
  }
}

/** What an importer of the real module would read, once that has run. Until then, what the stand-in gave. */
function readRealModule({ url, name }: Hop, standIn: () => unknown): unknown {
  const found = shielded(() => {
    const hops = isLoaded(url) && (isCommonJsLike(url) || hasExport(url, name as string)) ? hopsOf(url, name) : [];
    const definition = hops.at(-1);
    // The first step's patches have been applied by the route to the stand-in.
    return definition && { value: currentExport(definition), rest: hops[1] && new Route(hops[1].url, hops[1].name) };
  });
  if (!found?.value.length) return standIn();
  return found.rest ? found.rest.read(() => found.value[0]) : found.value[0];
}

const namespaceRoutes = new Map<string, NamespaceRoute>();

export function namespaceRoute(url: string): NamespaceRoute {
  const route = namespaceRoutes.get(url) ?? new NamespaceRoute(url);
  namespaceRoutes.set(url, route);
  return route;
}

/** A namespace is read-only, so while an export that it shows is patched, its readers get a view of it. */
class NamespaceRoute {
  readonly modules: ModuleState[];
  readonly #members: Record<string, Route | undefined> = Object.create(null);
  readonly #isOfStandIn: boolean;
  #viewed: unknown;
  #view: unknown;

  constructor(private readonly url: string) {
    const closure = reexportClosure(url);
    this.modules = closure.map(moduleState);
    this.#isOfStandIn = closure.some(parseStandInUrl);
  }

  get isPatched(): boolean {
    if (this.#isOfStandIn) return true;
    for (let index = 0; index < this.modules.length; index++) {
      if (this.modules[index]?.exports?.isEmpty === false) return true;
    }
    return false;
  }

  view(namespace: unknown): unknown {
    if (!isObject(namespace)) return namespace;
    if (namespace !== this.#viewed) {
      this.#viewed = namespace;
      this.#view = shielded(() => this.#createView(namespace));
    }
    return this.#view;
  }

  #createView(namespace: object): object {
    rememberNamespace(namespace, this.url);
    return createForwarder(namespace, {
      current: () => namespace,
      addedKeys: () => moduleState(this.url).exports?.coveredNames() ?? [],
      member: (key, real) => {
        if (typeof key !== 'string') return real();
        this.#members[key] ??= shielded(() => new Route(this.url, key));
        return this.#members[key].read(real);
      },
    });
  }
}
