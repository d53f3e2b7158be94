// The one way to evaluate a module again, for `fresh` and for the drop-ins.

import { shielded } from '../builtins/shield.js';
import type { Evaluate, Redirect } from '../contract/protocol.js';
import { instanceUrl, OPENED_MARK } from '../contract/urls.js';
import { host } from '../hosts/index.js';
import type { Found } from '../layers/layer.js';
import type { Evaluation } from '../link/evaluation.js';
import type { InstancePlan } from '../link/instance-plan.js';
import type { Instance } from './instance.js';
import { instanceOf } from './instance.js';
import type { Module } from './module.js';
import { moduleAt } from './module.js';
import { addSupplier, standInOf } from './redirects.js';

/** What one instance imports in a module's place. */
export interface Fake extends Pick<Redirect, 'isMissing' | 'keepsRest' | 'isDeep'> {
  module: Module;
  /** As the user wrote it. */
  specifier: string;
  exports: object;
}

export interface InstanceOptions
  extends Omit<
    InstancePlan<Evaluation>,
    'url' | 'isStoodIn' | 'parent' | 'fakes' | 'fakedUrls' | 'sources' | 'opened' | 'admits' | 'answer'
  > {
  /** For CommonJS: answers each of its `require` calls, and those of the modules below it. */
  answer?(from: Module, id: string, real: () => unknown): unknown;
  /** An opened instance calls this before its first statement. `globals` are those that it mentions. */
  opened?(instance: Instance, evaluate: Evaluate, globals: string[]): void;
}

export class FurtherInstance {
  /** If not, a module has several instances only because a cache was cleared, as by a runner's `resetModules`. */
  static wasEverMade = false;
  /** With the URL of this instance, once it has one. */
  module: Module;
  /** The fakes that it has imported. */
  readonly imported = new Set<Fake>();
  readonly #plan: InstancePlan<Evaluation>;
  #fakes: Fake[] = [];
  #purged: Error | undefined;

  constructor({ original }: Module, parent: Module, { answer, opened, ...options }: InstanceOptions) {
    FurtherInstance.wasEverMade = true;
    this.module = original;
    this.#plan = {
      ...options,
      url: original.url,
      parent: parent.url,
      fakes: [],
      fakedUrls: [],
      isStoodIn: (url) => standInOf(moduleAt(url)) !== undefined,
      sources: new Map(),
      answer: answer && ((from, id, real) => answer(moduleAt(from), id, real)),
      opened:
        opened &&
        ((evaluation, evaluate, globals) => shielded(() => opened(instanceOf(evaluation), evaluate, globals))),
    };
  }

  /** For CommonJS: each file that ran, with its text after any compiler. */
  get sources(): [Module, string][] {
    return [...this.#plan.sources].map(([url, source]) => [moduleAt(url), source]);
  }

  /** Runs CommonJS, and gives its exports. The list is empty if the file turns out to be an ES module. */
  require(): Found {
    if (this.#plan.globals) this.module = moduleAt(instanceUrl(this.#plan.url, OPENED_MARK));
    return host.evaluator.require(this.#plan);
  }

  /** Says that a `require` of it has been given a fake for this module. */
  noteFake({ url }: Module): void {
    if (!this.#plan.fakedUrls.includes(url)) this.#plan.fakedUrls.push(url);
  }

  /** For an ES module: gives the URL whose import runs it, with these fakes. */
  link(fakes: Fake[] = []): string {
    this.#fakes = fakes;
    const redirects = fakes.map(({ module, exports, isMissing, keepsRest, isDeep }, index): Redirect => {
      this.noteFake(module);
      return { id: this.#supply(index), url: module.url, names: Object.keys(exports), isMissing, keepsRest, isDeep };
    });
    this.module = moduleAt(host.evaluator.prepare({ ...this.#plan, fakes: redirects }));
    return this.module.url;
  }

  /** Lets go of the fakes. Those that have been imported go on working, and a later import fails with `error`. */
  purge(error: Error): void {
    this.#purged = error;
    this.#fakes = [];
    this.imported.clear();
  }

  #supply(index: number): number {
    return addSupplier(() => {
      const fake = this.#fakes[index];
      if (!fake) throw this.#purged;
      this.imported.add(fake);
      return fake.exports;
    });
  }
}
