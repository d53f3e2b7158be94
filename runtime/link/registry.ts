// The one object through which generated code, the loader and the API find each other.
import { builtin, defineProperty, REGISTRY_KEY, type Shield, shield, shielded } from '../builtins/shield.js';
import { MockhookError } from '../contract/errors.js';
import { REGISTRY_VARIABLE } from '../contract/linkage.js';
import type { LoaderClient } from '../contract/protocol.js';
import { freshMarkOf } from '../contract/urls.js';
import { type Copy, copyOf, type Evaluate } from './copy.js';
import { type Access, BOX_PROTOTYPE, Evaluation, type Linker, type SlotFlags } from './evaluation.js';

/** Set by the build. */
declare const VERSION: string;

/** One for each thread. Installed copies of one version share it. */
export interface Registry extends Linker {
  readonly version: string;
  /** A file of the copy that made it. */
  readonly home: string;
  loaderClient?: LoaderClient;
  /** Without the flag, a drop-in starts this one. It rewrites nothing but opened copies. */
  copiesLoader?: LoaderClient;
  /** The number in the latest mark of a copy. */
  copyCount: number;
  /** By mark, the copies of ES modules that have fakes. */
  copies?: Record<string, Copy<Evaluation> | undefined>;
  /** Each is called when a patch has begun or ended. */
  readonly patchListeners: (() => void)[];
  /** The public functions of the copy that was imported first. */
  sharedApi?: object;
  /** The CommonJS module that is about to run, and so to link. */
  compiled?: { module: { exports: unknown }; evaluation: Evaluation | undefined } | undefined;
  readonly shield: Shield;
  /** An ES module calls this when its first line runs, or in a cycle its first function. */
  link(url: string, routedCount: number, access: Access, extras: Extras | 0, flags: SlotFlags): Evaluation;
  /** CommonJS calls this in its first line. */
  start(url: string, routedCount: number, access: Access, extras: Extras | 0): Evaluation;
}

/** What only some modules have. */
interface Extras {
  boxConstructor?: { prototype: object };
  unnamedDefault?: object;
  /** For an opened copy. */
  evaluate?: Evaluate;
  ownGlobals?: string[];
}

function applyExtras(evaluation: Evaluation, { boxConstructor, unnamedDefault, evaluate, ownGlobals }: Extras): void {
  if (boxConstructor) boxConstructor.prototype = BOX_PROTOTYPE;
  if (unnamedDefault)
    defineProperty(unnamedDefault, 'name', { __proto__: null, value: 'default' } as PropertyDescriptor);
  if (!evaluate) return;
  evaluation.fakes = {};
  evaluation.copy?.opened?.(evaluation, evaluate, ownGlobals ?? []);
}

function twoVersions({ version = '0.1.0', home }: Partial<Registry>): MockhookError {
  return new MockhookError(
    'ERR_MOCKHOOK_INVALID',
    `Two versions of mockhook have loaded: ${VERSION} (${import.meta.url}) and ${version}${home ? ` (${home})` : ''}. ` +
      'They cannot share their patches. Install one version alone; `npm ls mockhook` shows what asks for each.',
  );
}

function createRegistry(): Registry {
  const created: Registry = {
    version: VERSION,
    home: import.meta.url,
    shield,
    evaluations: [],
    patchCount: 0,
    copyCount: 0,
    patchListeners: [],
    link(url, routedCount, access, extras, flags) {
      const evaluation = new Evaluation(created, url, flags, routedCount, access);
      if (created.copies) evaluation.copy = created.copies[shielded(() => freshMarkOf(url)) ?? ''];
      if (extras) applyExtras(evaluation, extras);
      return evaluation;
    },
    start(url, routedCount, access, extras) {
      const { compiled } = created;
      const evaluation = new Evaluation(created, url, {}, routedCount, access);
      created.compiled = undefined;
      if (compiled) {
        compiled.evaluation = evaluation;
        evaluation.module = compiled.module;
        evaluation.copy = copyOf(compiled.module);
        evaluation.url = evaluation.copy?.opening?.url ?? url;
      }
      if (extras) applyExtras(evaluation, extras);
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
  builtin('node:vm').runInThisContext(`let ${REGISTRY_VARIABLE}; (value) => ${REGISTRY_VARIABLE} = value`)(created);
  return created;
}

export const registry: Registry = Reflect.get(globalThis, REGISTRY_KEY) ?? createRegistry();
if (registry.version !== VERSION) throw twoVersions(registry);
