// The values of the generated modules that imports are sent to: stand-ins for everyone, and a drop-in's fakes.

import { invalid } from '../contract/errors.js';
import type { Redirect } from '../contract/protocol.js';
import { standInUrl } from '../contract/urls.js';
import { host } from '../hosts/index.js';
import type { Undo } from '../layers/layer.js';
import { Stack } from '../layers/layer-stack.js';
import type { Module } from './module.js';
import { moduleAt } from './module.js';
import { routeAllImports } from './module-state.js';
import { rememberNamespace } from './namespaces.js';

/** A call of `require`, and the module that makes it. */
export interface RequireRequest {
  id: string;
  parent: Module;
}

export interface StandIn {
  names: string[];
  values: object;
  isMissing?: boolean;
  /** What `require` gives. */
  required(request: RequireRequest): unknown;
}

/** By the id of a redirect. Each takes the namespace of the generated module. */
const suppliers = new Map<number, (namespace: object) => object>();
let lastId = 0;

/** By the real module. */
const standIns = new Map<Module, Stack<StandIn & { module: Module; redirect: Redirect }>>();
const everImported = new WeakSet<Module>();

/** Gives the id of a redirect whose values come from `supply`. */
export function addSupplier(supply: (namespace: object) => object): number {
  suppliers.set(++lastId, supply);
  return lastId;
}

/** The generated module calls this as it runs. */
export function redirectedExports(id: number, namespace: object): object {
  const supply = suppliers.get(id);
  if (supply) return supply(namespace);
  throw invalid('A stand-in was undone while it was being imported. Await the import before the patch ends.');
}

export function pushStandIn({ original }: Module, standIn: StandIn): Undo {
  const id = addSupplier((namespace) => {
    rememberNamespace(namespace, noteImported(module));
    return standIn.values;
  });
  const module = moduleAt(standInUrl(id, original.url));
  const stack = standIns.get(original) ?? new Stack();
  const tellHost = (): void => {
    if (stack.top) standIns.set(original, stack);
    else standIns.delete(original);
    host.redirect(original.url, stack.top?.item.redirect ?? null);
  };
  const redirect = { id, url: original.url, names: standIn.names, isMissing: standIn.isMissing };
  const remove = stack.push({ ...standIn, module, redirect });
  tellHost();
  return () => {
    remove();
    suppliers.delete(id);
    tellHost();
  };
}

/** The one in force. A further instance is always of the real module. */
export function standInOf(module: Module): (StandIn & { module: Module }) | undefined {
  return module.isFurtherInstance ? undefined : standIns.get(module.original)?.top?.item;
}

export const anyStandIn = (): boolean => standIns.size > 0;

export function noteImported(standIn: Module): Module {
  everImported.add(standIn.original);
  routeAllImports();
  return standIn;
}

/** Whether some stand-in for the module has been imported or required. */
export const wasStandInImported = ({ original }: Module): boolean => everImported.has(original);
