// Evaluates an ES module again together with the project's ES modules below it. jest links imports itself, and does that
// anew only inside `isolateModulesAsync`. There everything would run again, so each module that is to stay shared is
// mocked with its own exports.

import { shielded } from '../../builtins/shield.js';
import { instanceUrl, markOf, withoutMark } from '../../contract/urls.js';
import { importInJest, type Jest } from './sandbox.js';

export interface DeepSurroundings {
  /** Where a file's static imports lead, but for those that have a stand-in. */
  importsOf(url: string): string[];
  isOwnEsModule(url: string): boolean;
  /** Gives the undo. */
  mock(url: string, factory: () => object): () => void;
}

export class DeepInstances {
  readonly #marks = new Set<string>();
  #runningMark: string | undefined;
  /** jest isolates only one thing at a time. */
  #lastRun: Promise<unknown> | undefined;

  constructor(
    private readonly jest: Jest,
    private readonly around: DeepSurroundings,
  ) {}

  get isRunning(): boolean {
    return this.#runningMark !== undefined;
  }

  add(mark: string): void {
    this.#marks.add(mark);
  }

  /** Whether this is the URL of such an instance, or of one below it. */
  has(url: string): boolean {
    return this.#marks.has(markOf(url) ?? '');
  }

  /** For a module that starts during a run. */
  urlInRun(url: string): string {
    return instanceUrl(url, this.#runningMark as string);
  }

  import(url: string): Promise<object> {
    const run = (): Promise<object> => this.#run(url);
    const result = this.#lastRun?.then(run, run) ?? run();
    this.#lastRun = result;
    return result;
  }

  async #run(url: string): Promise<object> {
    const loaded: [url: string, exports: object][] = [];
    for (const shared of shielded(() => this.#sharedBelow(withoutMark(url)))) {
      // If the run does need it, it meets the same error.
      const exports = await shielded(() => importInJest(this.jest, shared).catch(() => undefined));
      if (exports) loaded[loaded.length] = [shared, exports];
    }
    const undos = shielded(() => loaded.map(([shared, exports]) => this.around.mock(shared, () => exports)));
    let namespace: object | undefined;
    try {
      await this.jest.isolateModulesAsync(async () => {
        this.#runningMark = shielded(() => markOf(url));
        namespace = await shielded(() => importInJest(this.jest, url));
      });
      return namespace as object;
    } finally {
      this.#runningMark = undefined;
      shielded(() => undos.map((undo) => undo()));
    }
  }

  #sharedBelow(start: string): Set<string> {
    const [again, shared] = [new Set([start]), new Set<string>()];
    for (const url of again) {
      for (const source of this.around.importsOf(url)) {
        if (source === start || this.around.isOwnEsModule(source)) again.add(source);
        else if (source.startsWith('file:')) shared.add(source);
      }
    }
    return shared;
  }
}
