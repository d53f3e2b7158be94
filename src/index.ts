import './support/refuse-browser.js';
import type { MockhookError as ErrorClass } from '../runtime/contract/errors.js';
import { sharedApi } from './support/shared-api.js';
import type { Api } from './support/types.js';

export type { Patch } from './support/types.js';

const api = sharedApi();

/**
 * Patches a name where it is looked up. The target is a module (a specifier, URL, absolute path or namespace) or any
 * other object. Under node:test, a test's patches end with it.
 *
 * @example
 * const charge = patch('../src/checkout.js', 'charge').mock.rejects(new Error('declined'));
 * patch('../src/retry.js', 'MAX_ATTEMPTS', 1);
 */
export const patch: Api['patch'] = api.patch;

/**
 * Records calls and lets them through. A class stays constructible, with real instances.
 *
 * @example
 * const save = spy('../src/store.js', 'save');
 * await checkout(cart);
 * save.mock.assertCalledTimes(1);
 */
export const spy: Api['spy'] = api.spy;

/**
 * The real value of a name, whatever is patched.
 *
 * @example
 * const read = original('node:fs', 'readFileSync');
 */
export const original: Api['original'] = api.original;

/**
 * Evaluates a module again under the patches in force. With `deep`, the project modules that it imports too.
 *
 * @example
 * patch.env({ PORT: '1234' });
 * const { port } = await fresh('../src/config.js');
 */
export const fresh: Api['fresh'] = api.fresh;

/**
 * Evaluates again the modules that read what is patched, or the ones that you name, and all that import them. Your
 * static imports give the new instances until the test ends.
 *
 * @example
 * patch('../src/auth.js', 'guard', (request, response, next) => next());
 * await reload();
 */
export const reload: Api['reload'] = api.reload;

/**
 * Gives a mock back with its type, and throws for anything else.
 *
 * @example
 * patch(charge);
 * mocked(charge).mock.assertCalledOnce();
 */
export const mocked: Api['mocked'] = api.mocked;

/**
 * Gives the object the type that is wanted in its place. The members that it has are checked.
 *
 * @example
 * patch(findUser).mock.resolves(fromPartial({ name: 'Ada' }));
 */
export const fromPartial: Api['fromPartial'] = api.fromPartial;

/**
 * A deep mock whose every method gives the chain itself. Awaiting it gives `value`, or rejects with an `Error`.
 *
 * @example
 * patch(db, 'select').mock.returns(mockChain([{ id: 1 }]));
 */
export const mockChain: Api['mockChain'] = api.mockChain;

/**
 * Says where a name is defined, who looks it up and when, and which patches are in force.
 *
 * @example
 * console.log(explain('../src/gateway.js', 'charge'));
 */
export const explain: Api['explain'] = api.explain;

/**
 * Runs `action` now. Patches made in it are seen by its own async call tree alone, and end with it.
 *
 * @example
 * test('declined', () => isolate(async () => {
 *   patch('../src/checkout.js', 'charge').mock.rejects(new Error('declined'));
 *   assert.equal(await checkout(cart), 'declined');
 * }));
 */
export const isolate: Api['isolate'] = api.isolate;

/**
 * Undoes every patch.
 *
 * @example
 * afterEach(() => restoreAll());
 */
export const restoreAll: Api['restoreAll'] = api.restoreAll;

/**
 * Forgets the calls of every mock. Behaviours and patches stay.
 *
 * @example
 * beforeEach(() => resetCalls());
 */
export const resetCalls: Api['resetCalls'] = api.resetCalls;

/**
 * A recording function, callable with `new`.
 *
 * @example
 * const next = mockFn().mock.returns(1, 2);
 */
export const mockFn: Api['mockFn'] = api.mockFn;

/**
 * A mock with the shape of a function, class or object. Nothing real runs.
 *
 * @example
 * const Repo = autospec(RealRepo);
 * Repo.prototype.find.mock.resolves([]);
 */
export const autospec: Api['autospec'] = api.autospec;

/**
 * A mock on which every path exists, and is a mock.
 *
 * @example
 * const db = mockDeep();
 * db.users.find.mock.resolves([]);
 */
export const mockDeep: Api['mockDeep'] = api.mockDeep;

/**
 * Asserts that the mocks were called in this order. Other calls may come between.
 *
 * @example
 * assertOrder(begin, write, commit);
 */
export const assertOrder: Api['assertOrder'] = api.assertOrder;

/**
 * Matches any value, or any of the given type.
 *
 * @example
 * save.mock.assertCalledWith({ id: any(Number), created: any() });
 */
export const any: Api['any'] = api.any;

/**
 * Matches a string by a pattern, any value by a predicate, or an object by some of its properties.
 *
 * @example
 * log.mock.assertCalledWith(match(/declined/), match({ level: 'warn' }));
 */
export const match: Api['match'] = api.match;

/**
 * What a patch that cannot work throws. Its `code` says which kind.
 *
 * @example
 * assert.throws(() => patch(cart, 'totl', 0), MockhookError);
 */
export const MockhookError: typeof ErrorClass = api.MockhookError;
export type MockhookError = ErrorClass;
