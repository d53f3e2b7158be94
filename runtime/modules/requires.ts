// Lets the project's `require()` see patches of exports, and stand-ins.

import { getOrMake } from '../builtins/maps.js';
import { shielded } from '../builtins/shield.js';
import { REQUIRED } from '../contract/linkage.js';
import { asRequired, isTestTool } from '../contract/urls.js';
import type { RequireAnswer, RequireServer } from '../link/host.js';
import type { Instance } from './instance.js';
import type { Module } from './module.js';
import { moduleAt } from './module.js';
import { anyExportIsPatched, noteChanceToCopy } from './module-state.js';
import { anyStandIn, noteImported, standInOf } from './redirects.js';
import { Route } from './routes.js';
import { renewal, startIfDue } from './successors.js';

/** Patches that wait for their module, which the API keeps. */
export interface Waiters {
  any(): boolean;
  /** Modules have loaded. `instance` has just started, or its `import()` or `require()` has just finished. May throw into it. */
  settle(instance: Instance | undefined): void;
}

const routes = new Map<Module, Route>();

export function createRequireServer(waiters: Waiters): RequireServer {
  return {
    isBusy() {
      noteChanceToCopy();
      return anyExportIsPatched() || anyStandIn() || waiters.any();
    },
    before: (id, parent, requirer) => (isTestTool(id) ? undefined : answer(id, moduleAt(parent), requirer, waiters)),
    checkResolved(id, parent, url) {
      const standIn = standInOf(moduleAt(url));
      if (standIn?.isMissing) standIn.required({ id, parent: moduleAt(parent) });
    },
  };
}

function answer(id: string, parent: Module, requirer: object, waiters: Waiters): RequireAnswer {
  const specifier = asRequired(id);
  const real = parent.resolve(specifier);
  // `require('./config')` would try these extensions for a file that existed.
  const spellings = real.isMissing ? ['', '.js', '.json'].map((extension) => moduleAt(real.url + extension)) : [real];
  const standIn = spellings.map(standInOf).find(Boolean);
  if (!standIn) {
    startIfDue(real);
    renewal.beforeRequire?.(real.original, parent);
  }
  const instance = parent.instances.findLast(({ evaluation }) => !evaluation.module || evaluation.module === requirer);
  // An import or a re-export is about to be made from the result, whose reads find their patches later.
  const isForBinding = !!instance && !instance.hasFinished && awaitsBinding(instance, specifier);
  const module = standIn ? noteImported(standIn.module) : real;
  if (standIn && isForBinding)
    instance.requiredStandIns = (instance.requiredStandIns ?? new Map()).set(specifier, module.url);
  return {
    standIn: standIn ? [standIn.required({ id, parent })] : [],
    finish(exports) {
      noteChanceToCopy();
      if (!standIn) shielded(() => waiters.settle(instance));
      if ((isForBinding && !real.state.successor) || !anyExportIsPatched()) return exports;
      const route = shielded(() => getOrMake(routes, module, () => new Route(module, REQUIRED)));
      return route.isPatched ? route.read(() => exports) : exports;
    },
  };
}

function awaitsBinding(instance: Instance, specifier: string): boolean {
  const { names, exports } = instance.facts;
  return (
    exports.stars.includes(specifier) ||
    exports.reexports.some(([, from]) => from === specifier) ||
    names.some(
      (each) => each.kind === 'import' && each.specifier === specifier && instance.variable(each.name)[0] === undefined,
    )
  );
}
