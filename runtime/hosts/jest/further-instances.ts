// Evaluates a module again under jest, whose only public way to that is `isolateModules`.

import { createRequire } from 'node:module';
import { addTo } from '../../builtins/maps.js';
import { builtin, shielded, unshielded } from '../../builtins/shield.js';
import { specifiersIn } from '../../contract/linkage.js';
import type { ModuleFacts } from '../../contract/protocol.js';
import { instanceUrl, requiredId, withoutMark } from '../../contract/urls.js';
import type { Evaluation } from '../../link/evaluation.js';
import type { Evaluator } from '../../link/host.js';
import type { InstancePlan } from '../../link/instance-plan.js';
import type { DeepInstances } from './deep-instances.js';
import { importInJest, type Jest, runsEsModules } from './sandbox.js';

const { fileURLToPath } = builtin('node:url');

/** Ends a module before its first statement, and carries its facts out. */
class Probe {
  constructor(readonly facts: ModuleFacts) {}
}

export class FurtherInstances implements Evaluator {
  /** While `isolateModules` runs: by requirer and id, the exports of the modules that stay shared. */
  #shared: Map<string, unknown> | undefined;
  #isProbing = false;
  /** By module, the URLs of the ES instances that are about to start. */
  readonly #awaited = new Map<string, string[]>();
  #lastMark = 0;

  constructor(
    private readonly jest: Jest,
    private readonly deep: DeepInstances,
    private readonly isOwn: (url: string) => boolean,
    private readonly urlOf: (specifier: string, parent: string) => string | undefined,
  ) {}

  get isRunning(): boolean {
    return this.#shared !== undefined || this.deep.isRunning;
  }

  /** CommonJS is starting. True if it is a further instance. It needs no shield. */
  noteStart(facts: string): boolean {
    if (this.#isProbing) throw new Probe(shielded(() => JSON.parse(facts)));
    return this.isRunning;
  }

  shared(parent: string, id: string): [exports: unknown] | [] {
    return this.#shared?.has(`${parent} ${id}`) ? [this.#shared.get(`${parent} ${id}`)] : [];
  }

  /** Inside `isolateModules` everything would run again. So what is to stay shared is required first. */
  require(plan: InstancePlan<Evaluation>): [exports: unknown] | [] {
    const shared = new Map<string, unknown>();
    const again = new Set([plan.url]);
    for (const url of again) {
      const facts = this.#factsOf(url);
      if (!facts && url === plan.url && runsEsModules) return [];
      const { atStart = [], later = [] } = facts ? specifiersIn(facts) : {};
      const require = createRequire(fileURLToPath(url));
      for (const specifier of [...atStart, ...later]) {
        const [id, source] = [requiredId(specifier), this.urlOf(specifier, url)];
        if (id === undefined || source === undefined || plan.isStoodIn(source)) continue;
        if (this.isOwn(source) && plan.below) again.add(source);
        else if (atStart.includes(specifier) || !source.startsWith('file:') || require.cache[fileURLToPath(source)])
          shared.set(
            `${url} ${id}`,
            unshielded(() => require(id)),
          );
      }
    }
    this.#shared = shared;
    try {
      return [this.#isolated(plan.url)];
    } finally {
      this.#shared = undefined;
    }
  }

  #isolated(url: string): unknown {
    const path = fileURLToPath(url);
    let exports: unknown;
    unshielded(() =>
      this.jest.isolateModules(() => {
        exports = this.jest.requireActual(path);
      }),
    );
    return exports;
  }

  /** Undefined for a file that is not rewritten, or is an ES module. */
  #factsOf(url: string): ModuleFacts | undefined {
    this.#isProbing = true;
    try {
      if (this.isOwn(url)) this.#isolated(url);
    } catch (error) {
      if (error instanceof Probe) return error.facts;
    } finally {
      this.#isProbing = false;
    }
    return undefined;
  }

  prepare(plan: InstancePlan<Evaluation>): string {
    const mark = `${++this.#lastMark}`;
    if (plan.below) this.deep.add(mark);
    return instanceUrl(plan.url, mark);
  }

  import(url: string): Promise<object> {
    if (this.deep.has(url)) return this.deep.import(url);
    addTo(this.#awaited, withoutMark(url), url);
    return importInJest(this.jest, url);
  }

  /** It needs no shield. */
  urlOfStarting(url: string): string {
    if (this.deep.isRunning) return shielded(() => this.deep.urlInRun(url));
    return (this.#awaited.size > 0 && shielded(() => this.#awaited.get(url)?.shift())) || url;
  }
}
