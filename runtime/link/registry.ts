// The one object through which generated code, the loader and the API find each other.

import { isSecondRealm } from '../builtins/realm.js';
import { apply, builtin, defineProperty, REGISTRY_KEY, type Shield, shield, shielded } from '../builtins/shield.js';
import { Bundle } from '../bundles/bundle.js';
import { findCacheFolder } from '../bundles/cache-location.js';
import { ownPath, runInThisRealm } from '../bundles/script.js';
import { MockhookError } from '../contract/errors.js';
import { REGISTRY_VARIABLE } from '../contract/linkage.js';
import type { Evaluate, LoaderClient, ModuleRecord } from '../contract/protocol.js';
import { instanceUrl, markOf, OPENED_MARK } from '../contract/urls.js';
import type { Engine } from './evaluation.js';
import { type Access, BOX_PROTOTYPE, Evaluation, type Linker, type SlotFlags } from './evaluation.js';
import { hideReadsInFunctionText } from './function-text.js';
import type { Host } from './host.js';
import type { InstancePlan } from './instance-plan.js';
import { planOf } from './instance-plan.js';

/** Set by the build. */
declare const VERSION: string;

/** One for each thread. All installs of one version share it. */
export interface Registry extends Linker {
  readonly version: string;
  /** A file of the install that made it. */
  readonly home: string;
  /** A test runner's own module system, where that takes the place of Node's. */
  host?: Host;
  /** Its compiled code is saved with the API's. */
  hostBundle?: Bundle<unknown>;
  loaderClient?: LoaderClient;
  /** By mark, for the further instances of ES modules. */
  plans?: Record<string, InstancePlan<Evaluation> | undefined>;
  /** The public functions of the install that was imported first. */
  sharedApi?: { startEngine(): void };
  /** Loads them if need be. A runner that has compiled their bundle itself passes the function that runs it. */
  loadApi(run?: () => ApiBundle): object;
  /** Set while their compiled code is not in the cache. Call it once tests have run. */
  saveApi?: (() => void) | undefined;
  /** With their URLs, the objects that a test runner gives in place of real namespaces. */
  readonly namespaces: WeakMap<object, string>;
  /** The module that is about to link, where the host hands over its record. Only CommonJS has a `module`. */
  starting?: { module?: { exports: unknown }; record: ModuleRecord; evaluation?: Evaluation } | undefined;
  /** Those who listen to what we wrap in Node. Each list exists once its wrapper is in place, whichever bundle put it there. */
  readonly listeners: { compile?: ((filename: string) => void)[]; exit?: ((moment: ExitMoment) => void)[] };
  readonly shield: Shield;
  /** An ES module calls this when its first line runs, or in a cycle its first function. */
  link(
    url: string,
    routedCount: number,
    access: Access,
    box: BoxConstructor | 0,
    extras: Extras | 0,
    flags: SlotFlags,
  ): Evaluation;
  /** CommonJS calls this in its first line. */
  start(
    url: string,
    routedCount: number,
    access: Access,
    box: BoxConstructor | 0,
    extras: Extras | 0,
    module?: { exports: unknown },
  ): Evaluation;
}

/** The exports of api.cjs. */
export interface ApiBundle {
  /** Puts the public functions into the registry, and gives them. */
  startApi(): object;
}

/** Before the listeners of `beforeExit`, after those of `exit`, or before an end that skips both. */
export type ExitMoment = 'beforeExit' | 'exit' | 'abrupt';

type BoxConstructor = { prototype: object };

/** What few modules have. To make such an object is slow. */
interface Extras {
  unnamedDefault?: object;
  defaultName?: string;
  takesStubs?: true;
  /** For an opened instance. */
  evaluate?: Evaluate;
  ownGlobals?: string[];
}

function applyExtras(evaluation: Evaluation, box: BoxConstructor | 0, extras: Extras | 0): void {
  evaluation.boxConstructor = box;
  if (box) box.prototype = BOX_PROTOTYPE;
  if (!extras) return;
  const { unnamedDefault, defaultName, takesStubs = false, evaluate, ownGlobals } = extras;
  evaluation.takesStubs = takesStubs;
  if (unnamedDefault)
    defineProperty(unnamedDefault, 'name', { __proto__: null, value: defaultName } as PropertyDescriptor);
  if (!evaluate) return;
  evaluation.fakes = {};
  evaluation.plan?.opened?.(evaluation, evaluate, ownGlobals ?? []);
}

function twoVersions({ version = '0.1.0', home }: Partial<Registry>): MockhookError {
  return new MockhookError(
    'ERR_MOCKHOOK_INVALID',
    `Two versions of mockhook have loaded: ${VERSION} (${import.meta.url}) and ${version}${home ? ` (${home})` : ''}. ` +
      'They cannot share their patches. Install one version alone; `npm ls mockhook` shows what asks for each.',
  );
}

/** One of ours, by its file's name. A program that only imports us gets no cache. */
export function openBundle<Exports>(name: string): Bundle<Exports> {
  const { loaderClient, host } = registry;
  return new Bundle(ownPath(`./${name}`), loaderClient ? loaderClient.cacheFolder : host && findCacheFolder());
}

function runApiBundle(): ApiBundle {
  if (isSecondRealm) return runInThisRealm(ownPath('./api.cjs'));
  const bundle = openBundle<ApiBundle>('api.cjs');
  if (bundle.isSaved) return bundle.run();
  registry.saveApi = () => {
    registry.saveApi = undefined;
    for (const each of [bundle, registry.hostBundle, registry.loaderClient]) each?.save();
  };
  if (!registry.host) process.once('exit', () => shielded(() => registry.saveApi?.()));
  return bundle.run();
}

let hasAnyModuleStarted = false;

function beforeFirstModule(): void {
  hasAnyModuleStarted = true;
  hideReadsInFunctionText();
  // Most of the loader has run by now. An exit listener would be a trace.
  shielded(() => registry.loaderClient?.save());
}

function createRegistry(): Registry {
  const created: Registry = {
    version: VERSION,
    home: import.meta.url,
    shield,
    evaluations: [],
    patchCount: 0,
    listeners: {},
    namespaces: new WeakMap(),
    loadApi: (run = runApiBundle) => created.sharedApi ?? shielded(() => run().startApi()),
    startEngine() {
      if (!created.engine) (created.loadApi() as NonNullable<Registry['sharedApi']>).startEngine();
      return created.engine as Engine;
    },
    link(url, routedCount, access, box, extras, flags) {
      if (!hasAnyModuleStarted) beforeFirstModule();
      const evaluation = new Evaluation(created, url, flags, routedCount, access);
      evaluation.record = created.starting?.record;
      created.starting = undefined;
      if (created.plans) evaluation.plan = created.plans[shielded(() => markOf(url)) ?? ''];
      applyExtras(evaluation, box, extras);
      return evaluation;
    },
    start(url, routedCount, access, box, extras, module) {
      if (!hasAnyModuleStarted) beforeFirstModule();
      const { starting } = created;
      const plan = starting?.module && planOf<Evaluation>(starting.module);
      const ownUrl = plan?.globals ? shielded(() => instanceUrl(url, OPENED_MARK)) : url;
      const evaluation = new Evaluation(created, ownUrl, {}, routedCount, access);
      created.starting = undefined;
      evaluation.module = starting?.module ?? module;
      evaluation.record = starting?.record;
      evaluation.plan = plan;
      if (starting) starting.evaluation = evaluation;
      applyExtras(evaluation, box, extras);
      return evaluation.reach(0);
    },
  };
  // Version 0.1.0 checks no version, but it reads one of these before anything else.
  for (const key of ['api', 'loader']) {
    defineProperty(created, key, {
      get() {
        throw twoVersions({});
      },
    });
  }
  defineProperty(globalThis, REGISTRY_KEY, { value: created });
  // Only a script can declare a variable of the global scope, and none can be run in a second realm from inside it.
  if (isSecondRealm) defineProperty(globalThis, REGISTRY_VARIABLE, { value: created });
  else
    builtin('node:vm').runInThisContext(`let ${REGISTRY_VARIABLE}; (value) => ${REGISTRY_VARIABLE} = value`)(created);
  return created;
}

export const registry: Registry = Reflect.get(globalThis, REGISTRY_KEY) ?? createRegistry();
if (registry.version !== VERSION) throw twoVersions(registry);

const { isModuleNamespaceObject } = builtin('node:util').types;
const { has } = WeakMap.prototype;

/** A real namespace, or what a test runner gives in its place. It needs no shield. */
export function isNamespace(value: unknown): boolean {
  return isModuleNamespaceObject(value) || apply(has, registry.namespaces, [value]);
}
