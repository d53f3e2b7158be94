// Compiled, never run. Each line after a directive must be an error, and every other line must not be.
import { exec } from 'node:child_process';
import { fromPartial, match, mockChain, mocked, mockFn, original, patch, reload, spy } from 'mockhook';
import * as gateway from './gateway.js';

declare function rateOf(currency: string): Promise<{ rate: number; source: { name: string; url: string } }>;
declare function round(amount: number, digits?: number): number;
declare class Sdk {
  users: { get(id: number): { name: string } };
}
declare class Single {
  private constructor();
  static only(): Single;
}
declare const db: {
  query<Values = unknown[]>(text: string, values?: Values extends unknown[] ? Values : never): Promise<number>;
  query(text: string, done: () => void): void;
};

patch(rateOf).mock.resolves(fromPartial({ source: { name: 'bank' } }));
mockFn<() => Promise<undefined | { a: 1; b: 2 }>>().mock.resolves(fromPartial({ a: 1 }));
mockFn<() => Promise<({ a: 1; b: 2 } | { c: 3 }) & { id?: string }>>().mock.resolves(fromPartial({ a: 1 }));
patch(rateOf, async () => fromPartial({ rate: 1 }));
patch('./quote.js', rateOf).mock.assertCalledOnce();
spy(round, (amount) => amount.valueOf());
spy({ round }, 'round', (amount) => amount.valueOf());
patch(Single).only.mock.assertCalled();
patch(exec).mock.resolves({ stdout: 'main' });
spy(rateOf).mock.assertCalledWith(match('EU'));
spy('./quote.js', rateOf).mock.callsBack(null);
(await original(rateOf)('EUR')).rate.toFixed();
patch(db, 'query').mock.returns(mockChain(1)).mock.assertCalledWith('select', [1]);
patch.mockDeep(Sdk).prototype.users.get.mock.returns({ name: 'Ada' });
patch.mockDeep(Sdk).prototype.users.get.mock.result.name.toUpperCase();
patch.module<typeof gateway>('./gateway.js', { limit: 1 });
patch.module(gateway, { limit: 1 });
(await reload(['./a.js', gateway])).modules.map((url) => url.length);
export const options: { before?: (step: number) => void } = { before: mockFn() };

// @ts-expect-error a name is a string
patch(rateOf).mock.resolves(fromPartial({ source: { name: 1 } }));
// @ts-expect-error it must give a promise
patch(rateOf, () => 1);
// @ts-expect-error a currency is a string
mocked(rateOf).mock.assertCalledWith(1);
// @ts-expect-error there is no such assertion
patch(rateOf).mock.assertCaled();
// @ts-expect-error only a deep mock has a result
patch(rateOf).mock.result;
// @ts-expect-error a name is a string
patch.mockDeep(Sdk).prototype.users.get.mock.returns({ name: 1 });
// @ts-expect-error there is no such export
patch.module<typeof gateway>('./gateway.js', { limti: 1 });
// @ts-expect-error there is no such export
patch.module(gateway, { limti: 1 });
