import { REGISTRY_VARIABLE } from '../../../runtime/contract/linkage.js';
import type { CopyPlan, FakeRedirect } from '../../../runtime/contract/protocol.js';
import { freshMarkOf, moduleKey } from '../../../runtime/contract/urls.js';
import { exportLines, notFoundError } from './stand-in-redirects.js';

export const FAKE_PREFIX = 'mockhook:fake/';

/** The copy that a module belongs to. */
export interface CopyOfModule {
  mark: string;
  plan: CopyPlan;
  isRoot: boolean;
}

const DEEP_FRESH: CopyPlan = { key: '', fakes: [], below: 'project' };

/** Sends the imports of a copy to its own fakes, and writes those. */
export class CopyPlans {
  readonly #byMark = new Map<string, CopyPlan>();

  set(mark: string, plan: CopyPlan): void {
    this.#byMark.set(mark, plan);
  }

  of(url: string): CopyOfModule | undefined {
    const mark = freshMarkOf(url);
    const plan = mark && (mark.endsWith('-deep') ? DEEP_FRESH : this.#byMark.get(mark));
    return plan ? { mark, plan, isRoot: moduleKey(url) === plan.key } : undefined;
  }

  /** Undefined unless the module is to be opened. */
  ownGlobalsOf(url: string): string[] | undefined {
    const copy = this.of(url);
    return copy?.isRoot ? copy.plan.globals : copy?.plan.globalsBelow;
  }

  /** The URL of the copy's fake for a module. Throws in Node's words if that says that the module is missing. */
  fakeUrl({ mark, plan, isRoot }: CopyOfModule, key: string, specifier: string, parent: string): string | undefined {
    const index = plan.fakes.findIndex((fake) => fake.key === key && (isRoot || fake.isDeep));
    if (plan.fakes[index]?.isMissing) throw notFoundError(key, specifier, parent);
    return index < 0 ? undefined : `${FAKE_PREFIX}${mark}/${index}`;
  }

  source(url: string): string {
    const [mark = '', index] = url.slice(FAKE_PREFIX.length).split('/');
    const { key, names, keepsRest } = (this.#byMark.get(mark) as CopyPlan).fakes[Number(index)] as FakeRedirect;
    return [
      keepsRest ? `export * from ${JSON.stringify(key)};` : '',
      `const values = ${REGISTRY_VARIABLE}.copies[${mark}].exportsOf(${index});`,
      ...exportLines(names),
    ].join('\n');
  }
}
