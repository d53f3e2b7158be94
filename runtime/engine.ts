// Answers a routed read once something is patched. The API installs it in the registry.

import { apply, builtin, shielded } from './builtins/shield.js';
import type { NameFacts } from './contract/protocol.js';
import { builtinBehind, requiredId } from './contract/urls.js';
import { host } from './hosts/index.js';
import { currentValue } from './layers/binding-cell.js';
import type { Found, Path, Undo } from './layers/layer.js';
import { Stack } from './layers/layer-stack.js';
import type { Engine, Evaluation } from './link/evaluation.js';
import { isNamespace, registry } from './link/registry.js';
import { readBesideFake } from './modules/beside-fakes.js';
import type { Instance } from './modules/instance.js';
import { allInstances, instanceOf } from './modules/instance.js';
import type { Module } from './modules/module.js';
import { moduleAt } from './modules/module.js';
import { anyExportIsPatched, leaveUnwatched, noteChanceToCopy, noteCommonJs } from './modules/module-state.js';
import { moduleOfNamespace } from './modules/namespaces.js';
import { redirectedExports } from './modules/redirects.js';
import type { Waiters } from './modules/requires.js';
import { createRequireServer } from './modules/requires.js';
import { Route, withPatches } from './modules/routes.js';
import { renewal } from './modules/successors.js';

interface Slot {
  facts: NameFacts;
  /** Undefined until an export is patched, and null if the name comes from no module. */
  route?: Route | null;
  invalidate(): void;
}

/** What a read needs of an instance, without a call of any builtin. */
interface Reader {
  instance: Instance;
  module: Module;
  /** From its first read on. */
  slots?: Slot[];
}

/** A point in the order of patches and of module starts. */
export interface Moment {
  /** It was the patch with this number, counted from 1. */
  readonly number: number;
  /** How many instances had started. */
  readonly startedBefore: number;
}

const { isPromise } = builtin('node:util').types;
const { get: weakGet } = WeakMap.prototype;
const { then } = Promise.prototype;

const readers = new WeakMap<Evaluation, Reader>();
const readerOf = (evaluation: Evaluation): Reader => apply(weakGet, readers, [evaluation]);

/** Call it as a patch is made. */
export function nextMoment(): Moment {
  return { number: ++registry.patchCount, startedBefore: allInstances.length };
}

/** Call it as the API loads, since the host must see each `require` that may copy a fake. */
export function watchRequires(waiters: Waiters): void {
  if (host.isOn) host.serveRequires(createRequireServer(waiters));
}

/** Call it before anything asks about a module. Until then modules load and run without a call of ours. */
export function startEngine(waiters: Waiters, stubbable: Engine['stubbable']): void {
  if (registry.engine) return;
  for (const evaluation of registry.evaluations) adopt(evaluation);
  const afterImport = (evaluation: Evaluation, value: unknown): unknown => {
    noteChanceToCopy();
    shielded(() => {
      // To identify the namespace tells such a host that its module has loaded, which a waiting patch must know.
      if (host.noteImport && isNamespace(value)) moduleOfNamespace(value as object, moduleAt(evaluation.url));
      waiters.settle(instanceOf(evaluation));
    });
    return viewOf(evaluation, value);
  };
  const afterRenewal = async (evaluation: Evaluation, namespace: unknown): Promise<unknown> => {
    await shielded(() => {
      const parent = moduleAt(evaluation.url);
      const module = isNamespace(namespace) ? moduleOfNamespace(namespace as object, parent) : undefined;
      return module && renewal.afterImport?.(module, parent);
    });
    return afterImport(evaluation, namespace);
  };
  registry.engine = {
    read: readAsRouted,
    stubbable,
    viewOf,
    standInExports: (id, namespace) => shielded(() => redirectedExports(id, namespace)),
    linked: (evaluation) =>
      shielded(() => {
        noteChanceToCopy();
        adopt(evaluation);
        if (waiters.any()) waiters.settle(instanceOf(evaluation));
      }),
    reached(evaluation) {
      const { instance, module } = readerOf(evaluation);
      if (evaluation.checkpoint === Infinity && waiters.any()) shielded(() => waiters.settle(instance));
      const { listeners } = module.state;
      if (!listeners?.size) return;
      shielded(() => {
        for (const listener of listeners) listener(instance);
      });
    },
    imported(evaluation, value) {
      // With nothing patched, the program gets the very promise that `import()` made.
      if (!anyExportIsPatched() && !waiters.any()) return value;
      if (!isPromise(value)) return afterImport(evaluation, value);
      const finish = renewal.afterImport ? afterRenewal : afterImport;
      return apply(then, value, [(namespace: unknown) => finish(evaluation, namespace)]);
    },
  };
}

function viewOf(evaluation: Evaluation, value: unknown): unknown {
  refreshStubs(evaluation);
  if (!anyExportIsPatched() || !isNamespace(value)) return value;
  return shielded(() => {
    const module = moduleOfNamespace(value as object, moduleAt(evaluation.url));
    return module ? withPatches(value as object, module) : value;
  });
}

function adopt(evaluation: Evaluation): void {
  const [instance, module] = [instanceOf(evaluation), moduleAt(evaluation.url)];
  instance.position = allInstances.push(instance) - 1;
  module.state.instances.push(instance);
  module.latest = instance;
  if (evaluation.module) noteCommonJs();
  readers.set(evaluation, { instance, module, slots: undefined });
  evaluation.setAllFlags(!anyExportIsPatched() && !module.state.imports);
  if (!anyExportIsPatched()) leaveUnwatched(evaluation);
}

const refreshers = new Stack<() => void>();

/** Calls `refresh` before each import that a file of `stubsIn` reads, which is how a test enters the code under test. */
export function beforeTestsRead(refresh: () => void): Undo {
  for (const { evaluation } of allInstances) if (evaluation.takesStubs) evaluation.setAllFlags(false);
  return refreshers.push(refresh);
}

/** True if there were any to refresh. */
function refreshStubs({ takesStubs }: Evaluation): boolean {
  const first = takesStubs ? refreshers.top : undefined;
  for (let entry = first; entry; entry = entry.below) entry.item();
  return first !== undefined;
}

/** The slow path of a read. If no patch covers the slot, it sets the slot's flag, and later reads skip it. */
export function readAsRouted(evaluation: Evaluation, index: number, held: () => unknown): unknown {
  const reader = readerOf(evaluation);
  const { instance, module } = reader;
  const isRefreshing = refreshStubs(evaluation);
  const real = isRefreshing && !evaluation.fakes ? () => currentValue(evaluation, index)[0] : held;
  reader.slots ??= shielded(() => createSlots(instance));
  const slot = reader.slots[index] as Slot;
  if (slot.route === undefined && anyExportIsPatched())
    slot.route = shielded(() => routeOf(module, instance, slot.facts));
  const { route, facts } = slot;
  const below = facts.kind === 'import' ? facts.below : undefined;
  const imported = route?.isPatched ? () => readRouted(evaluation, index, route, below?.path, real) : real;
  const { imports } = module.state;
  if (imports?.covers(facts.name)) return imports.read(facts.name, imported);
  if (imported === real) {
    evaluation.flags[index] = !evaluation.fakes?.[index] && !isRefreshing;
    if (route) shielded(() => route.watch(slot.invalidate));
    else if (route === undefined) leaveUnwatched(evaluation);
  }
  return imported();
}

function readRouted(
  { plan, fakes }: Evaluation,
  index: number,
  route: Route,
  path: Path | undefined,
  real: () => unknown,
): unknown {
  const patched = (value: () => unknown): unknown => (path ? route.readBelow(path, value) : route.read(value));
  const isFaked = fakes?.[index] || (plan?.fakedUrls.length && shielded(() => route.passes(plan.fakedUrls)));
  if (!isFaked) return patched(real);
  const held = real();
  const found = shielded((): Found => (route.isEndedFake(held) ? [held] : route.real(path)));
  return readBesideFake(held, found, (value) => patched(() => value));
}

function createSlots({ facts, evaluation }: Instance): Slot[] {
  return facts.names.map((each, index) => ({
    facts: each,
    invalidate() {
      evaluation.flags[index] = false;
    },
  }));
}

function routeOf(module: Module, instance: Instance, facts: NameFacts): Route | null {
  if (facts.kind === 'import') {
    const source = module.source(facts.specifier, instance);
    const isRequired = requiredId(facts.specifier) !== undefined;
    const variable = facts.hasNoVariable ? undefined : { requiredAt: isRequired ? instance.position : undefined };
    return source ? new Route(source, facts.imported, isRequired, variable) : null;
  }
  const url = builtinBehind(facts.name);
  return url ? new Route(moduleAt(url), 'default') : null;
}
