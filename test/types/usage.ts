// Compiled, never run. Each line after a directive must be an error, and every other line must not be.
import * as fs from 'node:fs';
import type { Patch } from 'mockhook';
import {
  any,
  assertOrder,
  autospec,
  explain,
  fresh,
  isolate,
  MockhookError,
  match,
  mockDeep,
  mockFn,
  original,
  patch,
  resetCalls,
  spy,
} from 'mockhook';
import { mochaHooks } from 'mockhook/mocha';
import 'mockhook/register';
import * as gateway from './gateway.js';

const expectType = <T>(value: T): T => value;

expectType<Patch>(patch(gateway, 'limit', 5));
patch(gateway, 'mode', 'test');
patch(gateway, 'charge', async (cents) => ({ id: cents.toFixed() }));
patch(gateway, 'charge', mockFn());
patch(gateway, 'Repo.prototype.find', () => 'row');
patch(gateway.settings, 'added', 1, { create: true });
patch(fs, 'readFileSync', () => 'text');
patch(new URL('file:///a.js'), 'anything', 1);
// @ts-expect-error a wrong name
patch(gateway, 'chrage');
// @ts-expect-error a wrong name
patch(gateway.settings, 'prot', 1);
// @ts-expect-error a wrong replacement
patch(gateway, 'limit', 'five');
// @ts-expect-error a wrong replacement
patch(gateway, 'mode', 'other');
// @ts-expect-error a wrong replacement
patch(gateway, 'charge', () => 5);
// @ts-expect-error a wrong replacement
patch<typeof gateway.charge>('./gateway.js', 'charge', 5);
// @ts-expect-error a number has no shape
patch(gateway, 'limit');

const charge = patch(gateway, 'charge').mock.resolves({ id: 'a' });
charge.mock.when(any(Number)).rejects(new Error());
charge.mock.assertCalledWith(1, { card: match(/visa/), tags: [any(String)] });
charge.mock.assertCalls([[1], [2, match({ card: 'x' })]]);
expectType<number | undefined>(charge.mock.calls[0]?.arguments[0]);
// @ts-expect-error a wrong result
charge.mock.resolves({ id: 1 });
// @ts-expect-error a wrong result
charge.mock.returns({ id: 'not a promise' });
// @ts-expect-error a wrong result
charge.mock.when(1).resolves(5);
// @ts-expect-error a wrong argument
charge.mock.assertCalledOnceWith('1');
// @ts-expect-error a wrong argument
charge.mock.assertCalledWith(1, { card: 5, tags: [] });
// @ts-expect-error a wrong argument
charge.mock.assertCalls([[]]);
// @ts-expect-error a wrong implementation
charge.mock.mockImplementation((cents: string) => cents);

patch('./gateway.js', 'charge').mock.returns(1).mock.assertCalledWith('anything');
patch('./gateway.js', 'Repo').prototype.find.mock.returns('row');
// @ts-expect-error a wrong result
patch<typeof gateway.charge>('./gateway.js', 'charge').mock.resolves(5);
patch(fs, 'readFileSync').mock.returns('text').mock.assertCalledWith('a.txt', 'utf8');

const Repo = patch(gateway, 'Repo');
Repo.prototype.find.mock.returns('row');
Repo.open.mock.assertCalledWith('users');
Repo.mock.assertCalledOnceWith('users');
Repo.mock.instances[0]?.find.mock.assertCalledWith(1);
new Repo('users').find.mock.callThrough();
expectType<gateway.Repo>(new Repo('users'));
// @ts-expect-error a wrong result
Repo.prototype.find.mock.returns(1);
// @ts-expect-error a wrong argument
Repo.mock.assertCalledWith(1);

patch(gateway, 'settings').log.mock.returns(1);
patch(gateway, 'settings').mock.restore();
spy(gateway, 'charge').mock.assertCalledWith(1);
spy('./gateway.js', 'charge').mock.assertCalledWith('anything');
// @ts-expect-error not a function
spy(gateway, 'limit');
patch.getter(gateway.Repo.prototype, 'size').mock.returns(1);
patch.setter(gateway.settings, 'port').mock.assertCalledWith(1);
// @ts-expect-error a wrong result
patch.getter(gateway.settings, 'port').mock.returns('80');
// @ts-expect-error a wrong value
patch.env({ PORT: 80 });
patch.all(gateway).charge.mock.resolves({ id: 'a' });
// @ts-expect-error not a function
patch.all(gateway).limit;
patch.module('absent', { send: mockFn() }).exports.send.mock.assertCalled();
patch.module('./gateway.js').exports.any.path.mock.returns(1);

expectType<3>(original(gateway, 'limit'));
expectType<Promise<typeof gateway>>(fresh(gateway, { deep: true }));
expectType<Promise<typeof gateway>>(fresh<typeof gateway>('./gateway.js'));
expectType<Promise<number>>(isolate(async () => 1));
expectType<string>(explain(gateway, 'charge'));
expectType<typeof gateway.settings>(autospec(gateway.settings));
mockDeep<typeof gateway>().settings.log.mock.returns(1);
// @ts-expect-error a wrong result
mockDeep<typeof gateway>().settings.log.mock.returns('1');
// @ts-expect-error a wrong result
mockFn((n: number) => n).mock.returns('1');
mockDeep<{ table(name: string): { count(): number } }>().table('a').count.mock.returns(1);
assertOrder(charge, Repo, mockFn(), mockDeep());
expectType<string>(new MockhookError('ERR_MOCKHOOK_INVALID', '').code);
mochaHooks.afterEach();

const count = mockFn((n: number) => n);
count.mock
  .once()
  .returns(1)
  .mock.once()
  .mockImplementation((n) => n + 1)
  .mock.assertNthCalledWith(1, any(Number));
// @ts-expect-error a wrong result
count.mock.once().returns('1');
// @ts-expect-error a wrong argument
count.mock.assertNthCalledWith(1, '1');
mockDeep<{ table(name: string): { count(): number } }>().table.mock.result.count.mock.returns(1);
// @ts-expect-error a wrong result
mockDeep<{ table(name: string): { count(): number } }>().table.mock.result.count.mock.returns('1');
patch.all(gateway, { deep: true }).settings.log.mock.returns(1);
patch.all('./gateway.js', { deep: true }).any.path.mock.returns(1);
// @ts-expect-error only with deep
patch.all(gateway).settings;
expectType<Patch>(patch.module('absent', null));
resetCalls();

{
  using _value = patch(gateway, 'limit', 1);
  using _mock = patch(gateway, 'charge');
  using _all = patch.all(gateway);
}
