// Evaluates an ES module once more, as a copy whose imports are linked to fakes of its own.
import { evaluateEsModule } from '../../runtime/builtins/node/evaluate-es-module.js';
import { builtin, unshielded } from '../../runtime/builtins/shield.js';
import { MockhookError } from '../../runtime/contract/errors.js';
import type { CopyPlan, FakeRedirect } from '../../runtime/contract/protocol.js';
import { freshMarkOf, freshUrl } from '../../runtime/contract/urls.js';
import type { Copy } from '../../runtime/link/copy.js';
import type { Evaluation } from '../../runtime/link/evaluation.js';
import { registry } from '../../runtime/link/registry.js';
import { invalid, showModule } from '../support/wording.js';
import { copiesLoader } from './loader.js';
import { mayAskFor } from './unused-fakes.js';

export interface Fake extends Omit<FakeRedirect, 'names'> {
  /** As the user wrote it. */
  specifier: string;
  exports: object;
}

export class EsModuleCopy implements Copy<Evaluation> {
  /** Importing this evaluates the copy. */
  readonly url: string;
  readonly fakedKeys: string[];
  #fakes: Fake[] | undefined;
  readonly #imported = new Set<Fake>();

  constructor(
    private readonly plan: Omit<CopyPlan, 'fakes'>,
    fakes: Fake[],
    readonly opened?: Copy<Evaluation>['opened'],
  ) {
    const mark = `${++registry.copyCount}`;
    this.url = freshUrl(plan.key, mark);
    this.#fakes = fakes;
    this.fakedKeys = fakes.map(({ key }) => key);
    registry.copies ??= {};
    registry.copies[mark] = this;
    const redirects = fakes.map(({ exports, specifier, ...rest }) => ({ ...rest, names: Object.keys(exports) }));
    copiesLoader().ask('planCopy', mark, { ...plan, fakes: redirects });
  }

  exportsOf(index: number): object {
    const fake = this.#fakes?.[index];
    if (!fake) {
      throw invalid(
        `The copy of ${showModule(this.url)} imported a fake after it had been purged. Purge it when its work is done.`,
      );
    }
    this.#imported.add(fake);
    return fake.exports;
  }

  /** Lets go of the fakes. Those that have been imported go on working. */
  purge(): void {
    this.#fakes = undefined;
    this.#imported.clear();
  }

  /** Once it has run: the fakes that nothing has imported, and that no `import()` can lead to. */
  unusedFakes(): Fake[] {
    const leadsTo = (key: string, specifier: string): boolean => {
      const found = copiesLoader().resolve(specifier, this.plan.key);
      return !('url' in found) || found.url === key;
    };
    return (this.#fakes ?? []).filter(
      (fake) =>
        !this.#imported.has(fake) &&
        !(fake.isDeep
          ? this.mayLoadMore()
          : mayAskFor(textOf(this.url), 'import', (specifier) => leadsTo(fake.key, specifier))),
    );
  }

  /** Whether it, or a module that was copied with it, has an `import()`. */
  mayLoadMore(): boolean {
    const urls = new Set([this.url]);
    for (const url of urls) {
      if (mayAskFor(textOf(url), 'import', () => true)) return true;
      for (const each of Object.values(copiesLoader().ask('record', url)?.edges ?? {}))
        if (freshMarkOf(each)) urls.add(each);
    }
    return false;
  }
}

const textOf = (url: string): string =>
  url.startsWith('file:') ? builtin('node:fs').readFileSync(new URL(url), 'utf8') : '';

/** For the tools whose interface is synchronous. Call it before all else. */
export function checkImportsNow(tool: string, url: string): void {
  if (copiesLoader().hooksSeeRequire) return;
  throw new MockhookError(
    'ERR_MOCKHOOK_NOT_PATCHABLE',
    `${tool} cannot copy ${showModule(url)} here: it is an ES module, and Node ${process.version} has no synchronous hooks for those. ` +
      'Use Node 22.22.3, 24.11.1 or later, or use mockhook/esmock or patch(), which work on every version.',
  );
}

/** A module's namespace, as `require` would load it. */
export function importNow(url: string): object {
  const path = `${builtin('node:url').fileURLToPath(import.meta.url)}.${++registry.copyCount}.mjs`;
  const source = `export * as namespace from ${JSON.stringify(url)}`;
  return (unshielded(() => evaluateEsModule(source, path)) as { namespace: object }).namespace;
}

/** Spares the attribute that `import` would need, and the warning that it gives on some Nodes. */
export function jsonNamespace(url: string): { default: unknown } {
  return { default: builtin('node:module').createRequire(url)(builtin('node:url').fileURLToPath(url)) };
}
